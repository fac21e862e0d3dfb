"""Pages as a source of named fields: form files, alignment, ruled tables and checks."""
