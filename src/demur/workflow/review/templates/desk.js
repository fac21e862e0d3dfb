"use strict";

// The desk shows one image and takes one answer. Where images come from and where answers go is
// up to its host: the offline page, or the service's review screen.

const element = (id) => document.getElementById(id);
const counted = (number) => number.toLocaleString("en");
const EMPTY = "", UNREADABLE = "?";
const WORDS = new Map([[EMPTY, "empty"], [UNREADABLE, "unreadable"]]);
// Nobody reads an image this soon after it appears, in milliseconds: such a press is a double tap.
const GLANCE = 400;
// Space and ? need no Enter, but fingers add one. For so long, the first Enter is passed over.
const HABIT = 1200;

// What may be typed. A rule has `classes`, or a type's `pattern`, or neither for any text.

function labelOf(typed, rule) {
  if (WORDS.has(typed)) return { label: typed };
  if (rule.classes) {
    const label = rule.classes.find((one) => one === typed)
      ?? rule.classes.find((one) => one.toLowerCase() === typed.toLowerCase());
    return label ? { label } : { refusal: `A label is one of ${rule.classes.join(" ")}` };
  }
  if (!rule.pattern) return { label: typed };
  let label = typed.normalize("NFKC").replace(/\s/g, "").replaceAll("\u2212", "-");
  if (!rule.type) label = label.replaceAll(",", ".");
  if (!new RegExp(`^(?:${rule.pattern})$`).test(label)) {
    return { refusal: `Type ${rule.hint}. If it is anything else, mark it unreadable.` };
  }
  if (rule.type === "date" && !isDay(label, rule.order)) return { refusal: "There is no such day." };
  return { label: rule.type ? label : label.replace(/\.$/, ""), doubt: outOfRange(label, rule) };
}

function isDay(text, order) {
  const parts = text.split(/\D/).map(Number), letters = /^\d{4}-\d+-\d{1,2}$/.test(text) ? "ymd" : order;
  const [year, month, day] = [..."ymd"].map((letter) => parts[letters.indexOf(letter)]);
  return new Date(Date.UTC(year < 100 ? 2000 + year : year, month - 1, day)).getUTCDate() === day;
}

function outOfRange(label, rule) {
  const value = ["integer", "decimal"].includes(rule.type) ? Number(label.replace(",", ".")) : NaN;
  if (value < Number(rule.min ?? NaN)) return `That is below ${rule.min}.`;
  return value > Number(rule.max ?? NaN) ? `That is above ${rule.max}.` : null;
}

// A small picture with an answer under it, for the last answers and the fields of a check.
function card({ picture, title, label, current, onclick }) {
  const [entry, button, image, text] = ["li", "button", "img", "span"].map((tag) => document.createElement(tag));
  Object.assign(image, { src: picture ?? "data:,", alt: "" });
  Object.assign(text, { textContent: WORDS.get(label) ?? label ?? "\u00a0", className: WORDS.has(label) ? "word" : "" });
  Object.assign(button, { type: "button", tabIndex: -1, onclick, className: current ? "current" : "" });
  if (title) button.append(Object.assign(document.createElement("small"), { textContent: title }));
  button.append(image, text);
  entry.append(button);
  return entry;
}

class Desk {
  // The host has `settle(label)` and `move(steps)`. It may have `save()`, which Ctrl+S calls, and
  // Enter when no image is shown, and `typed()`, which is told of each change in the box.
  constructor(host) {
    Object.assign(this, { host, input: element("answer"), item: null, last: null });
    const buttons = {
      confirm: () => this.confirm(),
      empty: () => this.mark(EMPTY),
      unreadable: () => this.mark(UNREADABLE),
      back: () => this.move(-1),
      minus: () => this.minus(),
      place: () => this.enlarge(),
      picture: () => this.item.picture || this.enlarge(),
      zoom: () => this.shrink(),
    };
    for (const [id, action] of Object.entries(buttons)) element(id).addEventListener("click", action);
    // The box keeps the focus, and with it a phone keeps its keyboard up.
    document.addEventListener("mousedown", (event) => this.item && event.target.closest("button") && event.preventDefault());
    document.addEventListener("keydown", (event) => this.onKey(event));
    element("entry").addEventListener("submit", (event) => (event.preventDefault(), this.confirm()));
    this.input.addEventListener("input", (event) => this.onInput(event));
    // Enlarged any further, a small scan is harder to read.
    element("picture").addEventListener("load", ({ target }) => {
      target.style.maxHeight = `${Math.max(6 * target.naturalHeight, 200)}px`;
    });
    // On an iPhone the keyboard covers the page instead of shrinking it.
    const fit = () => document.body.style.setProperty("--height", `${visualViewport.height * visualViewport.scale}px`);
    visualViewport.addEventListener("resize", fit);
    fit();
  }

  // An item has a `rule`, and any of `picture`, `page`, `outline`, `field`, `name`, `reason`,
  // `guess`, the person's earlier `answer`, and the cards of the fields that go `together`.
  show(item) {
    Object.assign(this, { item, doubted: null, hadText: false });
    this.input.value = "";
    element("desk").hidden = !item;
    element("zoom").hidden = true;
    if (!item) return;
    const shown = item.picture ?? item.page, { rule } = item;
    element("picture").hidden = !shown;
    element("missing").hidden = Boolean(shown);
    if (shown) element("picture").src = shown;
    element("desk").classList.toggle("unplaced", Boolean(!item.picture && item.page));
    element("place").hidden = !(item.picture && item.page);
    if (item.page) element("place").querySelector("img").src = item.page;
    element("place").querySelector("polygon").setAttribute("points", (item.outline ?? []).join(" "));
    element("field").textContent = item.field ?? "";
    element("about").textContent = [item.reason, item.name].filter(Boolean).join(" · ");
    element("together").replaceChildren(...(item.together ?? []).map(card));
    const isDigits = rule.classes ? rule.classes.every((one) => /^\d+$/.test(one)) : rule.pattern;
    this.input.inputMode = isDigits ? "decimal" : "text";
    element("minus").hidden = !rule.pattern || ["time", "tick"].includes(rule.type);
    this.input.placeholder = WORDS.get(this.offered) ?? this.offered ?? "";
    this.input.classList.toggle("word", WORDS.has(this.offered));
    this.input.focus({ preventScroll: true });
    this.hint();
  }

  get offered() {
    return this.item.answer ?? this.item.guess ?? null;
  }

  hint(refusal) {
    const { rule, answer, picture, page } = this.item;
    let hint = `Type ${rule.type ? rule.hint : "what is written"}, then press Enter.`;
    if (!this.input.value) {
      if (answer != null) hint = "Your answer. Enter keeps it; type to change it.";
      else if (!picture && page) hint = "This field was not found. Look for it on the page, which a click enlarges.";
      else if (this.offered !== null) hint = "The best guess. Enter confirms it; type to correct it.";
    }
    element("hint").textContent = refusal ?? hint;
    element("hint").classList.toggle("refused", Boolean(refusal));
  }

  // Answering

  confirm() {
    if (!this.item) return this.host.save?.();
    const { value } = this.input;
    if (!value && this.isHasty("confirm")) return;
    // With nothing on offer, one Enter too many must not call a field empty.
    if (!value && this.offered === null) return this.hint("Type what is written, or mark the field empty.");
    const { label, refusal, doubt } = labelOf(value ? value.trim() : this.offered, this.item.rule);
    if (refusal) return this.hint(refusal), this.input.select();
    if (doubt && value && this.doubted !== label) {
      this.doubted = label;
      return this.hint(`${doubt} If the paper says so, confirm again.`);
    }
    this.settle(label, "confirm");
  }

  mark(label) {
    if (this.item && (this.input.value || !this.isHasty("mark"))) this.settle(label, "mark");
  }

  settle(label, how) {
    this.last = { how, at: performance.now() };
    this.host.settle(label);
  }

  // Whether a press belongs to the last image, so that this one would be answered unseen.
  isHasty(how) {
    if (!this.last) return false;
    const since = performance.now() - this.last.at, afterMark = this.last.how === "mark";
    const isHabit = afterMark && how === "confirm" && !this.last.excused && since < HABIT;
    if (!isHabit && (since >= GLANCE || (how === "mark" && !afterMark))) return false;
    this.last.excused ||= isHabit;
    this.hint("This is the next image. Look at it, then answer.");
    return true;
  }

  // Whether the box is free of typing that a move or a save would leave out. If not, it says so.
  mayLeave() {
    if (this.input.value) this.hint("First confirm what you typed, or clear the box.");
    return !this.input.value;
  }

  move(steps) {
    if (!this.mayLeave()) return;
    this.last = null;
    this.host.move(steps);
  }

  write(text) {
    this.input.value = text;
    this.onInput({});
  }

  minus() {  // A phone's number pad may have none.
    const { value } = this.input;
    this.write(this.item.rule.type === "date" ? `${value}-` : value.startsWith("-") ? value.slice(1) : `-${value}`);
  }

  // Keys. With text in the box, every key that types something is text.

  // Space and ? are told by what they type, since Android's keyboards do not name their keys.
  onInput({ inputType, isComposing }) {
    const label = { " ": EMPTY, "?": UNREADABLE }[this.input.value];
    if (typeof label === "string" && inputType === "insertText" && !isComposing && !this.hadText) {
      this.input.value = "";
      return this.mark(label);
    }
    Object.assign(this, { hadText: Boolean(this.input.value), doubted: null });
    this.hint();
    this.host.typed?.();
  }

  onKey(event) {
    if (event.isComposing || (event.target !== this.input && event.target.closest("input, select, dialog"))) return;
    if (event.target.closest("button, a") && ["Enter", " "].includes(event.key)) return;
    if (!element("zoom").hidden && event.key === "Escape") return this.shrink();
    const action = this.actionFor(event);
    // A key that is held down may move through the answers, but must not give any.
    const isHeld = event.repeat && !this.input.value && !/^(Arrow|Page)/.test(event.key);
    if (action || isHeld) event.preventDefault();
    if (action && !isHeld) action();
    if (action || event.ctrlKey || event.metaKey || ["Tab", "Shift"].includes(event.key)) return;
    element("zoom").hidden = true;
    this.input.focus({ preventScroll: true });
  }

  actionFor({ key, code, ctrlKey, metaKey, altKey }) {
    if ((ctrlKey || metaKey) && !altKey) {
      return key.toLowerCase() === "s" && this.host.save ? () => this.mayLeave() && this.host.save() : null;
    }
    const steps = { ArrowUp: -1, ArrowDown: 1, PageUp: -20, PageDown: 20 }[key];
    if (steps) return () => this.move(steps);
    if (key === "Enter") return () => this.confirm();
    if (key === "Escape") return this.item && (() => this.write(""));
    if (this.input.value) return null;
    if (key === "Home" || key === "End") return () => this.move(key === "Home" ? -Infinity : Infinity);
    if (key === "ArrowLeft" && this.item && !WORDS.has(this.offered)) return () => this.write(this.offered ?? "");
    // These let one hand do everything on the number pad, unless a label may begin with them.
    const rule = this.item?.rule;
    if (rule && !rule.pattern && (!rule.classes || rule.classes.some((one) => one.startsWith(key)))) return null;
    return {
      NumpadAdd: () => this.mark(EMPTY),
      NumpadMultiply: () => this.mark(UNREADABLE),
      NumpadDivide: () => this.move(-1),
    }[code];
  }

  // The page

  enlarge() {
    const zoom = element("zoom"), sheet = element("place").cloneNode(true);
    sheet.removeAttribute("id");
    sheet.hidden = zoom.hidden = false;
    zoom.replaceChildren(sheet);
    if (this.item.outline) {
      sheet.querySelector("img").decode().then(() => sheet.querySelector("polygon").scrollIntoView({ block: "center", inline: "center" }));
    }
  }

  shrink() {
    element("zoom").hidden = true;
    this.input.focus({ preventScroll: true });
  }
}
