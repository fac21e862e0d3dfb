"use strict";

// A draft is { pages: [{ picture, parts: [{ name, box, settings }] }], checks }, as in drafts.py.
// The service alone says what is a valid form: each change is sent to it, and its complaint shown.

const TYPES = { "": "Any number", integer: "Whole number", decimal: "Decimal", date: "Date", time: "Time", tick: "Tick" };
const CHOICES = {
  type: TYPES,
  order: { "": "Not known", dmy: "Day, month, year", mdy: "Month, day, year", ymd: "Year, month, day" },
  mark: { "": "Either", point: "Point", comma: "Comma" },
  check: { "": "None", luhn: "Luhn" },
};
const TITLES = {
  type: "Holds", rows: "Rows", columns: "Columns", places: "Decimal places", order: "Order", min: "At least",
  max: "At most", mark: "Decimal mark", pattern: "Pattern", check: "Check digit",
};
const EXAMPLES = { rows: "10, or names", columns: "3, or a, b, c", pattern: "\\d{5}" };
const SMALLEST = 0.004;  // of the page: a shorter drag is a click

let draft = { pages: [], checks: [] }, opened = { name: "", revision: null }, clean = JSON.stringify(draft);
let pageIndex = 0, chosen = null, zoom = 1, verdict = {}, checking;
const earlier = [];  // drafts to go back to
const page = () => draft.pages[pageIndex];
const isChanged = () => JSON.stringify(draft) !== clean;
const mayDiscard = () => !isChanged() || confirm("Leave this form without saving it?");
const rounded = (number) => Number(Math.min(Math.max(number, 0), 1).toFixed(4));

// Opening and saving

function begin(next, name = "", revision = null) {
  [draft, opened, pageIndex, chosen, verdict] = [next, { name, revision }, 0, null, {}];
  clean = JSON.stringify(revision ? draft : { pages: [], checks: [] });
  earlier.length = 0;
  element("form-name").value = name;
  element("checks").value = draft.checks.join("\n");
  changed();
  showPart();
}

async function openSaved(name) {
  const { draft: next, revision } = name ? await ask(`/ui/form?${query({ name })}`) : { draft: { pages: [], checks: [] } };
  begin(next, name, revision);
}

async function openYaml(files) {
  const file = files.find((one) => /\.ya?ml$/i.test(one.name));
  if (!file) return tell("Choose a form.yaml, together with the pictures that it names.", true);
  if (!mayDiscard()) return;
  const next = await ask("/ui/drafts/open", withFile(file));
  for (const one of next.pages) {
    [one.wanted, one.picture] = [one.picture, ""];
    const picture = files.find(({ name }) => name === one.wanted.replace(/#page=\d+$/, "").split(/[\\/]/).pop());
    if (picture) await givePicture(one, picture);
  }
  begin(next);
  if (!/^form\./i.test(file.name)) element("form-name").value = file.name.replace(/\.\w+$/, "");
}

async function givePicture(target, file) {
  const pictures = await ask("/ui/blanks", withFile(file));
  target.picture = pictures[(target.wanted?.match(/#page=(\d+)$/)?.[1] ?? 1) - 1] ?? pictures[0];
}

async function addPages([file]) {
  const pictures = (await ask("/ui/blanks", withFile(file))).slice(0, 20);
  pageIndex = draft.pages.length;
  chosen = null;
  draft.pages.push(...pictures.map((picture) => ({ picture, parts: [] })));
  element("form-name").value ||= file.name.replace(/\.\w+$/, "").replace(/[^\p{L}\p{N} _-]+/gu, " ").slice(0, 40).trim();
  changed();
  showPart();
}

async function save() {
  const name = element("form-name").value.trim(), saved = JSON.stringify(draft);
  if (!name) return element("form-name").focus(), tell("Give the form a name.", true);
  const { revision } = await ask("/ui/form", { name, draft, replaces: name === opened.name ? opened.revision : null });
  [opened, clean] = [{ name, revision }, saved];
  if (!facts.forms.includes(name)) facts.forms.push(name);
  show();
  tell(`Saved. The inbox can now read scans as ${name}.`);
}

// Changing

function remember() {
  if (earlier.push(JSON.stringify(draft)) > 100) earlier.shift();
}

function undo() {
  if (!earlier.length) return;
  draft = { ...JSON.parse(earlier.pop()), checks: draft.checks };
  [pageIndex, chosen] = [Math.min(pageIndex, draft.pages.length - 1), null];
  changed();
  showPart();
}

function changed() {
  verdict = { ...verdict, boxes: [] };
  show();
  clearTimeout(checking);
  if (!draft.pages.some(({ parts }) => parts.length)) return (verdict = {}), show();
  checking = setTimeout(guarded(async () => {
    const sent = JSON.stringify(draft), reply = await ask("/ui/drafts/check", draft);
    if (sent === JSON.stringify(draft)) (verdict = reply), show();
  }), 500);
}

function freeName(like) {
  const taken = new Set(draft.pages.flatMap(({ parts }) => parts.map(({ name }) => name)));
  const [, stem, digits] = like.match(/^(.*?)(\d*)$/);
  for (let number = Number(digits || 1) + 1; ; number++) if (!taken.has(stem + number)) return stem + number;
}

function add(box, like) {
  // Neighbours mostly hold the same kind of thing.
  const { rows, columns, ...settings } = page().parts.at(-1)?.settings ?? {};
  page().parts.push(chosen = { name: freeName(like?.name ?? "field0"), box, settings: { ...like?.settings ?? settings } });
}

function askName() {
  showPart();
  element("part-name").focus({ preventScroll: matchMedia("(pointer: fine)").matches });
  element("part-name").select();
}

function choose(part) {
  chosen = part;
  show();
  showPart();
}

function shifted([left, top, right, bottom], across, down) {
  across = Math.min(Math.max(across, -left), 1 - right);
  down = Math.min(Math.max(down, -top), 1 - bottom);
  return [left + across, top + down, right + across, bottom + down].map(rounded);
}

function remove() {
  remember();
  page().parts.splice(page().parts.indexOf(chosen), 1);
  choose(null);
  changed();
}

function startDrag(event) {
  if (event.button || !event.isPrimary) return;
  const paper = element("paper"), part = event.target.closest(".box")?.part, isCorner = event.target.matches("i");
  // A finger scrolls the page, unless it is on the chosen box or Draw is pressed.
  if (event.pointerType === "touch" && !paper.matches(".drawing") && (!part || part !== chosen)) return part && choose(part);
  event.preventDefault();
  const placeOf = ({ clientX, clientY }) => {
    const { x, y, width, height } = paper.getBoundingClientRect();
    return [rounded((clientX - x) / width), rounded((clientY - y) / height)];
  };
  const [startX, startY] = placeOf(event), before = part?.box;
  let hasMoved = false;
  choose(part ?? null);
  paper.focus({ preventScroll: true });
  paper.setPointerCapture(event.pointerId);
  paper.onpointermove = (moved) => {
    const [x, y] = placeOf(moved), [fromX, fromY] = isCorner ? before : [startX, startY];
    const spanned = [Math.min(fromX, x), Math.min(fromY, y), Math.max(fromX, x), Math.max(fromY, y)];
    if (!hasMoved) {
      if (Math[part ? "max" : "min"](Math.abs(x - startX), Math.abs(y - startY)) < SMALLEST) return;
      hasMoved = true;
      remember();
      if (!part) add(spanned);
    }
    chosen.box = part && !isCorner ? shifted(before, x - startX, y - startY) : spanned;
    verdict.boxes = [];
    showBoxes();
  };
  paper.onpointerup = paper.onpointercancel = () => {
    paper.onpointermove = paper.onpointerup = paper.onpointercancel = null;
    if (!hasMoved) return;
    setPen(false);
    changed();
    if (!part) askName();
  };
}

function setPen(isDown) {
  element("pen").ariaPressed = element("paper").classList.toggle("drawing", isDown);
}

function onKey(event) {
  if ((event.ctrlKey || event.metaKey) && event.key === "s") return event.preventDefault(), save();
  if (event.target.closest("input, select, textarea, dialog")) return;
  if ((event.ctrlKey || event.metaKey) && event.key === "z") return undo();
  if (!chosen) return;
  if (["Delete", "Backspace"].includes(event.key)) return remove();
  const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
  if (!step) return;
  event.preventDefault();
  if (!event.repeat) remember();
  chosen.box = shifted(chosen.box, ...step.map((one) => one * (event.shiftKey ? 0.01 : 0.001)));
  changed();
}

// Showing

function show() {
  fill("saved-forms", new Option("New form", ""), ...facts.forms.map((name) => new Option(name, name, false, name === opened.name)));
  element("state").textContent = !page() ? "" : !isChanged() ? "Saved" : opened.name ? "Not saved. A change starts a new certificate." : "Not saved";
  Object.assign(element("pack"), { hidden: !opened.name || isChanged(), href: `/ui/form.zip?${query({ name: opened.name })}` });
  element("start").hidden = Boolean(page());
  element("editor").hidden = !page();
  if (!page()) return;
  const { picture, wanted, parts } = page(), isSingle = draft.pages.length === 1;
  const turnTo = (index) => ((pageIndex = index), choose(null));
  fill("tabs", ...draft.pages.map((_, index) => make("button", { ariaPressed: index === pageIndex, onclick: () => turnTo(index) }, `Page ${index + 1}`)));
  element("tabs").hidden = element("drop-page").hidden = isSingle;
  element("no-picture").hidden = Boolean(picture);
  element("viewport").hidden = !picture;
  element("wanted").textContent = `This page is ${wanted || "not named"}, which did not come with the form file.`;
  const source = `/ui/blanks?${query({ name: picture })}`;
  if (picture && element("blank-picture").getAttribute("src") !== source) element("blank-picture").src = source;
  element("paper").style.width = `${100 * zoom}%`;
  element("problem").textContent = [verdict.part, verdict.problem].filter(Boolean).join(": ");
  element("how").hidden = Boolean(chosen);
  fill("parts", ...parts.map((part) => make("button", { ariaPressed: part === chosen, onclick: () => choose(part) }, part.name || "?")));
  showBoxes();
}

function showBoxes() {
  // The same elements stay, since a touch ends when the one under the finger is replaced.
  const boxes = element("boxes"), { parts } = page();
  while (boxes.children.length > parts.length) boxes.lastChild.remove();
  parts.forEach((part, index) => {
    const box = boxes.children[index] ?? boxes.appendChild(make("div.box", make("span"), make("i")));
    const [left, top, right, bottom] = part.box;
    [box.part, box.firstChild.textContent] = [part, part.name];
    box.style.inset = [top, 1 - right, 1 - bottom, left].map((side) => `${100 * side}%`).join(" ");
    box.classList.toggle("chosen", part === chosen);
    box.classList.toggle("faulty", part.name === verdict.part);
  });
  const cells = (verdict.boxes ?? []).filter(([index]) => index === pageIndex);
  element("cells").firstChild.setAttribute("d", cells.map(([, l, t, r, b]) => `M${l} ${t}H${r}V${b}H${l}Z`).join(""));
}

function showPart() {
  element("part").hidden = !chosen;
  if (!chosen) return;
  const part = chosen, { settings } = part, isTable = "rows" in settings;
  const control = (title, id, value, choices, set) => {
    const input = choices ? make("select", ...Object.entries(choices).map(([key, text]) => new Option(text, key)))
      : make("input", { placeholder: EXAMPLES[id] ?? "", autocomplete: "off", autocapitalize: "off", spellcheck: false });
    Object.assign(input, { id: `part-${id}`, value, oninput: () => (set(input.value), changed()) });
    return make("label", title, input);
  };
  const redraw = (id) => (showPart(), element(`part-${id}`).focus());
  const setKind = (kind) => {
    if (kind) Object.assign(settings, { rows: "5", columns: "3" });
    else delete settings.rows, delete settings.columns;
    redraw("kind");
  };
  const set = (key, value) => {
    settings[key] = value;
    if (key !== "type") return;
    for (const other of Object.values(facts.types).flat()) if (!facts.types[value]?.includes(other)) delete settings[other];
    redraw("type");
  };
  // A setting that does not belong is shown too, so that it can be cleared.
  const usual = [...(isTable ? ["rows", "columns"] : []), "type", ...facts.types[settings.type] ?? ["pattern", "check"]];
  const keys = new Set([...usual, ...Object.keys(settings).filter((key) => settings[key])]);
  fill(
    "settings",
    control("Name", "name", part.name, null, (name) => (part.name = name.trim())),
    control("Is", "kind", isTable ? "table" : "", { "": "One field", table: "A table" }, setKind),
    ...[...keys].map((key) => control(TITLES[key] ?? key, key, settings[key] ?? "", CHOICES[key], (value) => set(key, value))),
  );
}

async function tryOn([file]) {
  tell("Reading…");
  const pages = await ask("/ui/drafts/try", withFile(file, { draft: JSON.stringify(draft) }));
  const all = pages.flatMap(({ fields }) => fields), accepted = all.filter(({ decision }) => decision === "accept");
  element("notice").hidden = true;
  element("trial-title").textContent = `${file.name}: ${counted(accepted.length)} of ${plural(all.length, "field")} accepted`;
  fill("trial-pages", ...pages.map(({ page: src, fields }) => {
    const outlines = element("cells").cloneNode();
    outlines.removeAttribute("id");
    for (const { outline, decision } of fields) {
      const polygon = outlines.appendChild(document.createElementNS(outlines.namespaceURI, "polygon"));
      polygon.setAttribute("points", outline.join(" "));
      polygon.classList.toggle("good", decision === "accept");
    }
    const rows = fields.map(({ path, picture, label, decision, reason }) => [
      path,
      picture && make("img", { src: picture, alt: "" }),
      make(decision === "accept" ? "span.value" : "span.quiet", label ?? (reason === "blank" ? "empty" : "")),
      decision === "accept" ? make("span.badge.good", "Accepted") : make("span.warning", reason === "blank" ? "perhaps empty" : reason),
    ]);
    return make("div.pair", make("table", ...tableOf(["Field", "Seen", "Read", ""], rows)), src && make("div.sheet", make("img", { src, alt: "The scan" }), outlines));
  }));
  element("trial").showModal();
}

on("saved-forms", "change", ({ target }) => (mayDiscard() ? openSaved(target.value) : show()));
onFiles("yaml", openYaml);
onFiles("blank", addPages);
onFiles("another", addPages);
onFiles("own", async ([file]) => (await givePicture(page(), file), changed()));
onFiles("scan", tryOn);
onDrop(({ files: [...files] }) => (files.some(({ name }) => /\.ya?ml$/i.test(name)) ? openYaml : page() ? tryOn : addPages)(files));
on("paper", "pointerdown", startDrag);
on("pen", "click", () => setPen(!element("paper").matches(".drawing")));
on("larger", "click", () => ((zoom = Math.min(zoom * 1.5, 8)), show()));
on("smaller", "click", () => ((zoom = Math.max(zoom / 1.5, 0.44)), show()));
on("drop-page", "click", () => {
  remember();
  draft.pages.splice(pageIndex, 1);
  pageIndex = Math.max(pageIndex - 1, 0);
  choose(null);
  changed();
});
on("part", "submit", (event) => event.preventDefault());
on("delete", "click", remove);
on("copy", "click", () => {
  remember();
  add(shifted(chosen.box, 0, chosen.box[3] - chosen.box[1]), chosen);
  changed();
  askName();
});
on("checks", "input", ({ target }) => ((draft.checks = target.value.split("\n").filter((line) => line.trim())), changed()));
on("save", "click", save);
addEventListener("keydown", guarded(onKey));
addEventListener("beforeunload", (event) => isChanged() && event.preventDefault());
guarded(openSaved)(facts.forms.includes(facts.form) ? facts.form : "");
