CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);  -- as JSON

-- A saved reader with a form and thresholds. It never changes, so old answers keep theirs.
CREATE TABLE editions (
    id INTEGER PRIMARY KEY,
    form TEXT NOT NULL,      -- '' for the reader as it was given
    pipeline TEXT NOT NULL,  -- shared by editions that differ only in their thresholds
    reader TEXT NOT NULL,    -- the name under which it was given
    folder TEXT NOT NULL,
    made TEXT NOT NULL
);
CREATE TABLE forms (name TEXT PRIMARY KEY, edition INTEGER NOT NULL REFERENCES editions);

CREATE TABLE files (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    digest TEXT NOT NULL UNIQUE,
    name TEXT NOT NULL UNIQUE,  -- for people only: nothing is opened by it
    stored TEXT NOT NULL,
    form TEXT NOT NULL,
    day TEXT NOT NULL,          -- on which it arrived
    state TEXT NOT NULL DEFAULT 'waiting' CHECK (state IN ('waiting', 'read', 'failed')),
    problem TEXT NOT NULL DEFAULT '',
    edition INTEGER REFERENCES editions
);
CREATE INDEX files_by_state ON files (state);
CREATE TABLE watched (path TEXT PRIMARY KEY, stamp TEXT NOT NULL, digest TEXT NOT NULL);

-- A page, or one filled copy of a form. A lot is a random number that decides what is sampled.
CREATE TABLE sheets (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    file INTEGER NOT NULL REFERENCES files ON DELETE CASCADE,
    lot REAL NOT NULL
);
CREATE INDEX sheets_by_file ON sheets (file);

CREATE TABLE fields (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    sheet INTEGER NOT NULL REFERENCES sheets ON DELETE CASCADE,
    part TEXT NOT NULL,  -- what follows the file's name, such as #page=2#field=total
    label TEXT,
    confidence REAL,
    decision TEXT NOT NULL,
    reason TEXT NOT NULL,
    lot REAL NOT NULL,
    -- These two follow from the answers in `tasks`.
    blind TEXT,  -- the label of people who were shown no value
    wrong INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX fields_by_sheet ON fields (sheet);

-- The random samples, in the order of drawing: one of fields, and one of whole sheets.
CREATE TABLE draws (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    field INTEGER NOT NULL REFERENCES fields ON DELETE CASCADE,
    whole INTEGER NOT NULL,
    UNIQUE (field, whole)
);

CREATE TABLE tasks (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    key TEXT NOT NULL UNIQUE DEFAULT (lower(hex(randomblob(12)))),  -- It tells nothing of the task.
    field INTEGER NOT NULL REFERENCES fields ON DELETE CASCADE,
    look TEXT NOT NULL CHECK (look IN ('first', 'second', 'check')),
    rank REAL NOT NULL,
    ready INTEGER NOT NULL DEFAULT 0,  -- Its picture has been made.
    avoid TEXT NOT NULL DEFAULT '',    -- the person who had the first look
    seat TEXT,                         -- the browser tab that holds it,
    until REAL NOT NULL DEFAULT 0,     -- and until when
    answer TEXT,
    reviewer TEXT,
    answered REAL,
    UNIQUE (field, look)
);
CREATE INDEX open_tasks ON tasks (ready, rank) WHERE answer IS NULL;
CREATE INDEX held_tasks ON tasks (seat) WHERE seat IS NOT NULL;
CREATE INDEX answered_tasks ON tasks (reviewer, answered) WHERE answer IS NOT NULL;

-- Counting the open tasks for each answer would slow down as the queue grows.
CREATE TABLE queue (length INTEGER NOT NULL);
INSERT INTO queue VALUES (0);
CREATE TRIGGER task_added AFTER INSERT ON tasks WHEN new.answer IS NULL
    BEGIN UPDATE queue SET length = length + 1; END;
CREATE TRIGGER task_removed AFTER DELETE ON tasks WHEN old.answer IS NULL
    BEGIN UPDATE queue SET length = length - 1; END;
CREATE TRIGGER task_answered AFTER UPDATE OF answer ON tasks
    BEGIN UPDATE queue SET length = length + (new.answer IS NULL) - (old.answer IS NULL); END;

CREATE TABLE pictures (
    field INTEGER PRIMARY KEY REFERENCES fields ON DELETE CASCADE,
    content BLOB NOT NULL,
    problem TEXT NOT NULL,
    page TEXT,  -- a digest in `pages`
    outline TEXT NOT NULL
);
CREATE TABLE pages (
    digest TEXT NOT NULL,
    file INTEGER NOT NULL REFERENCES files ON DELETE CASCADE,
    content BLOB NOT NULL,
    UNIQUE (digest, file)
);
CREATE INDEX pages_by_file ON pages (file);

CREATE VIEW placed_fields AS
    SELECT fields.*, sheets.file, sheets.lot AS sheet_lot, files.name, files.stored, files.day,
        files.form, files.edition
    FROM fields JOIN sheets ON sheets.id = fields.sheet JOIN files ON files.id = sheets.file;
