"use strict";

const element = (id) => document.getElementById(id);
const settings = JSON.parse(element("settings").textContent);
const items = [...document.querySelectorAll(".items")].flatMap((one) => JSON.parse(one.textContent));
const input = element("answer");
const EMPTY = "", UNREADABLE = "?";
const WORDS = new Map([[EMPTY, "empty"], [UNREADABLE, "unreadable"]]);
const PREFIX = "demur-review-", KEY = PREFIX + settings.id;

// No image can be skipped, so the answers are always those of the first so many. If hard ones
// could be left out, what was saved would no longer be a random sample.
let answers = [], unsaved = false, position = 0;
const moments = [];  // when the last answers were given

// Progress

function recall() {
  try {
    ({ answers, unsaved } = JSON.parse(localStorage.getItem(KEY)) ?? { answers, unsaved });
  } catch {
    element("forgetful").hidden = false;
  }
  go(answers.length);
}

function remember() {
  const store = () => localStorage.setItem(KEY, JSON.stringify({ answers, unsaved }));
  try {
    try {
      store();
    } catch {  // All local pages share one quota. Those whose answers are in a file make room.
      for (const [key, kept] of Object.entries(localStorage)) {
        if (key.startsWith(PREFIX) && !JSON.parse(kept).unsaved) localStorage.removeItem(key);
      }
      store();
    }
    element("forgetful").hidden = true;
  } catch {
    element("forgetful").hidden = false;
  }
}

// The saved file

function unmaskedDraws() {
  let state = [...settings.id.slice(0, 4)].reduce((sum, one) => sum * 256 + one.charCodeAt(0), 0);
  return [...atob(settings.drawn)].map((one) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return settings.kinds[one.charCodeAt(0) ^ (state >>> 24)];
  });
}

function asCell(label) {
  // An apostrophe stops a spreadsheet from running text as a formula.
  const text = /^'*[=+\-@\uff1d\uff0b\uff0d\uff20]/.test(label) && Number.isNaN(Number(label)) ? "'" + label : label;
  return /[",;|\s]/.test(text) ? '"' + text.replaceAll('"', '""') + '"' : text;
}

function save() {
  if (!answers.length) return;
  const drawn = unmaskedDraws();
  const lines = answers.map((label, index) => {
    const [path, ...rest] = items[index].cells;
    return [path, asCell(label), drawn[index], ...rest].join(",") + "\n";
  });
  const file = new Blob(["path,label,drawn,batch,checksum\n", ...lines], { type: "text/csv" });
  const link = Object.assign(document.createElement("a"), { download: "labels.csv" });
  link.href = URL.createObjectURL(file);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  unsaved = false;
  remember();
  showProgress();
}

// Showing

const counted = (number) => number.toLocaleString("en");
const offered = () => answers[position] ?? items[position].guess ?? null;

function go(index) {
  position = Math.max(0, Math.min(index, answers.length));
  const finished = position === items.length;
  element("asking").hidden = finished;
  element("done").hidden = !finished;
  if (!finished) showItem(items[position]);
  showRecent();
  showProgress();
}

function showItem(item) {
  element("picture").hidden = !item.picture;
  element("missing").hidden = Boolean(item.picture);
  if (item.picture) element("picture").src = item.picture;
  element("field").textContent = item.field ?? "";
  element("about").textContent = [item.name, item.reason].filter(Boolean).join(" · ");
  input.value = "";
  input.placeholder = WORDS.get(offered()) ?? offered() ?? "";
  input.classList.toggle("word", WORDS.has(offered()));
  input.focus();
  showHint();
  const coming = items[position + 1]?.picture;
  if (coming) new Image().src = coming;  // decoded by the time that it is wanted
}

function showHint(refusal) {
  let hint = "Type what is written, then press Enter.";
  if (!input.value && position < answers.length) hint = "Your answer. Enter keeps it; type to change it.";
  else if (!input.value && offered() !== null) hint = "The best guess. Enter confirms it; type to correct it.";
  element("hint").textContent = refusal ?? hint;
  element("hint").classList.toggle("refused", Boolean(refusal));
}

function showRecent() {
  const first = Math.max(0, position - 6);
  element("recent").replaceChildren(...answers.slice(first, position).map((label, offset) => {
    const [entry, button, picture, text] = ["li", "button", "img", "span"].map((tag) => document.createElement(tag));
    Object.assign(picture, { src: items[first + offset].picture ?? "data:,", alt: "" });
    Object.assign(text, { textContent: WORDS.get(label) ?? label, className: WORDS.has(label) ? "word" : "" });
    Object.assign(button, { tabIndex: -1, onclick: () => go(first + offset) });
    button.append(picture, text);
    entry.append(button);
    return entry;
  }));
}

function showProgress() {
  const left = items.length - answers.length;
  Object.assign(element("progress"), { max: items.length || 1, value: answers.length });
  element("count").textContent = `${counted(Math.min(position + 1, items.length))} of ${counted(items.length)}`;
  element("pace").textContent = position < answers.length ? `${counted(answers.length - position)} back` : timeLeft(left);
  element("saved").textContent = !answers.length ? "" : unsaved ? `${counted(answers.length)} settled` : "Saved";
  element("save").disabled = !answers.length;
  if (position < items.length) return;
  element("verdict").textContent = items.length ? `All ${counted(items.length)} settled` : "Nothing to review";
  element("totals").textContent = [...WORDS]
    .map(([label, word]) => `${counted(answers.filter((one) => one === label).length)} ${word}`)
    .join(", ");
  element("next").textContent = unsaved ? "Press Enter to save labels.csv." : "labels.csv is among your downloads.";
  element("totals").hidden = element("next").hidden = !items.length;
}

function timeLeft(left) {
  if (moments.length < 10 || !left) return "";
  // Capped, so that a break does not count as slow work.
  const gaps = moments.slice(1).map((moment, index) => Math.min(moment - moments[index], 15000));
  const minutes = left * gaps.reduce((sum, gap) => sum + gap) / gaps.length / 60000;
  return `about ${counted(Math.ceil(minutes))} min left`;
}

// Answering

function settle(label) {
  if (position === items.length) return;
  if (position === answers.length && moments.push(performance.now()) > 50) moments.shift();
  unsaved ||= answers[position] !== label;
  answers[position] = label;
  remember();
  go(position + 1);
}

function confirmAnswer() {
  if (position === items.length) return save();
  const typed = input.value.trim() || offered();
  // With nothing on offer, one Enter too many must not call a field empty.
  if (typed === null) return refuse("Type what is written. For an empty field, press Space.");
  if (settings.freeText || WORDS.has(typed)) return settle(typed);
  if (settings.classes) {
    const label = settings.classes.find((one) => one === typed)
      ?? settings.classes.find((one) => one.toLowerCase() === typed.toLowerCase());
    return label ? settle(label) : refuse(`A label is one of ${settings.classes.join(" ")}`);
  }
  const number = typed.normalize("NFKC").replaceAll(",", ".").replaceAll(" ", "").replace("\u2212", "-");
  return /^-?[\d.]*\d[\d.]*$/.test(number) ? settle(number) : refuse("Only digits, a point or comma, and a leading minus. For anything else, press ?");
}

function refuse(message) {
  showHint(message);
  input.select();
}

function editOffer() {
  input.value = offered() ?? "";
  showHint();
}

const actions = {
  confirm: confirmAnswer,
  empty: () => settle(EMPTY),
  unreadable: () => settle(UNREADABLE),
  back: () => go(position - 1),
  forward: () => go(position + 1),
  save,
};

function actionFor(event) {
  if (event.isComposing) return null;
  if ((event.ctrlKey || event.metaKey) && !event.altKey) return event.key.toLowerCase() === "s" ? save : null;
  // These three let one hand do everything on the number pad, unless they are part of a label.
  const isSpare = !settings.freeText && !settings.classes?.some((one) => one.includes(event.key));
  const key = (isSpare && { "+": " ", "*": "?", "/": "ArrowUp" }[event.key]) || event.key;
  const untouched = input.selectionEnd - input.selectionStart === input.value.length;
  switch (key) {
    case "Enter": return actions.confirm;
    case " ": return untouched ? actions.empty : null;
    case "?": return untouched || !settings.freeText ? actions.unreadable : null;
    case "ArrowUp": return actions.back;
    case "ArrowDown": return actions.forward;
    case "ArrowLeft": return input.value || WORDS.has(offered()) ? null : editOffer;
    case "PageUp": return () => go(position - 20);
    case "PageDown": return () => go(position + 20);
    case "Home": return input.value ? null : () => go(0);
    case "End": return input.value ? null : () => go(answers.length);
    case "Escape": return () => go(position);
    default: return null;
  }
}

document.addEventListener("keydown", (event) => {
  const action = actionFor(event);
  if (!action) return void (event.ctrlKey || event.metaKey || input.focus());
  event.preventDefault();
  // A key that is held down may move through the answers, but must not give any.
  const answering = [actions.confirm, actions.empty, actions.unreadable, save].includes(action);
  if (!(event.repeat && answering)) action();
});
for (const [id, action] of Object.entries(actions)) element(id).addEventListener("click", () => action());
document.addEventListener("mousedown", (event) => event.target.closest("button") && event.preventDefault());
// Enlarged any further, a small scan is harder to read.
element("picture").addEventListener("load", ({ target }) => {
  target.style.maxHeight = `${Math.max(6 * target.naturalHeight, 200)}px`;
});
input.addEventListener("input", () => showHint());
addEventListener("storage", (event) => event.key === KEY && recall());  // the same page in another tab
addEventListener("beforeunload", (event) => unsaved && !element("forgetful").hidden && event.preventDefault());
recall();
