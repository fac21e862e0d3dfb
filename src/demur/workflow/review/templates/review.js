"use strict";

// The offline page: its images are in this file, and its answers stay in the browser until saved.

const blocks = (name) => [...document.querySelectorAll(name)].flatMap((one) => JSON.parse(one.textContent));
const [settings] = blocks("#settings"), items = blocks(".items"), sheets = blocks(".sheets");
const PREFIX = "demur-review-", KEY = PREFIX + settings.id;
const MONTH = 30 * 24 * 3600 * 1000;

// No image can be skipped, so the answers are always those of the first so many. If hard ones
// could be left out, what was saved would no longer be a random sample.
let answers = [], unsaved = false, savedAt = 0, position = 0;
const moments = [];  // when the last answers were given
const checks = new Map();  // the places of each failed check's fields
items.forEach(({ check }, index) => check == null || checks.set(check, [...checks.get(check) ?? [], index]));
const desk = new Desk({ settle, save, move: (steps) => go(position + steps), typed: showProgress });

// Progress

function recall() {
  try {
    ({ answers, unsaved, savedAt = 0 } = JSON.parse(localStorage.getItem(KEY)) ?? { answers, unsaved });
  } catch {
    element("forgetful").hidden = false;
  }
  go(answers.length);
}

function remember() {
  const store = () => localStorage.setItem(KEY, JSON.stringify({ answers, unsaved, savedAt }));
  try {
    try {
      store();
    } catch {  // All local pages share one quota. Only a download that nobody missed makes room.
      for (const [key, text] of Object.entries(localStorage)) {
        const kept = key.startsWith(PREFIX) && JSON.parse(text);
        if (kept && !kept.unsaved && Date.now() - kept.savedAt > MONTH) localStorage.removeItem(key);
      }
      store();
    }
    element("forgetful").hidden = true;
  } catch {
    element("forgetful").hidden = false;
  }
}

function settle(label) {
  if (position === answers.length && moments.push(performance.now()) > 50) moments.shift();
  unsaved ||= answers[position] !== label;
  answers[position] = label;
  remember();
  go(position + 1);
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
  savedAt = Math.max(Date.now(), savedAt + 1);  // even if the clock was put back
  const drawn = unmaskedDraws(), time = new Date(savedAt).toISOString();
  const lines = answers.map((label, index) => {
    const [path, ...rest] = items[index].cells;
    return [path, asCell(label), drawn[index], ...rest, time].join(",") + "\n";
  });
  const file = new Blob(["path,label,drawn,batch,checksum,saved\n", ...lines], { type: "text/csv" });
  const link = Object.assign(document.createElement("a"), { download: settings.file });
  link.href = URL.createObjectURL(file);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  unsaved = false;
  remember();
  showProgress();
}

// Showing

function go(index) {
  position = Math.max(0, Math.min(index, answers.length));
  const item = items[position];
  const cardOf = (place) => ({ picture: items[place].picture, label: answers[place], onclick: () => desk.move(place - position) });
  element("done").hidden = Boolean(item);
  desk.show(item && {
    ...item,
    rule: settings.rules[item.rule ?? 0],
    page: sheets[item.sheet],
    answer: answers[position],
    together: checks.get(item.check)?.map((place) => (
      { ...cardOf(place), title: items[place].field, label: answers[place] ?? items[place].guess, current: place === position }
    )),
  });
  const coming = items[position + 1]?.picture;
  if (coming) new Image().src = coming;  // decoded by the time that it is wanted
  const first = Math.max(0, position - 6);
  element("recent").replaceChildren(...answers.slice(first, position).map((_, offset) => card(cardOf(first + offset))));
  showProgress();
}

function showProgress() {
  const left = items.length - answers.length;
  Object.assign(element("progress"), { max: items.length || 1, value: answers.length });
  element("count").textContent = `${counted(Math.min(position + 1, items.length))} of ${counted(items.length)}`;
  element("pace").textContent = position < answers.length ? `${counted(answers.length - position)} back` : timeLeft(left);
  // A page cannot know whether its download succeeded, so it never says that it did.
  const isSent = !unsaved && !desk.input.value;
  element("saved").textContent = !answers.length ? "" : isSent ? "Check your downloads" : `${counted(answers.length)} settled`;
  element("save").disabled = !answers.length;
  if (position < items.length) return;
  element("verdict").textContent = items.length ? `All ${counted(items.length)} settled` : "Nothing to review";
  element("totals").textContent = [...WORDS]
    .map(([label, word]) => `${counted(answers.filter((one) => one === label).length)} ${word}`)
    .join(", ");
  element("next").textContent = unsaved
    ? `Press Enter or Save to download ${settings.file}.`
    : `Look for ${settings.file} among your downloads. If it is not there, save again.`;
  element("totals").hidden = element("next").hidden = !items.length;
}

function timeLeft(left) {
  if (moments.length < 10 || !left) return "";
  // Capped, so that a break does not count as slow work.
  const gaps = moments.slice(1).map((moment, index) => Math.min(moment - moments[index], 15000));
  const minutes = left * gaps.reduce((sum, gap) => sum + gap) / gaps.length / 60000;
  return `about ${counted(Math.ceil(minutes))} min left`;
}

element("save").addEventListener("click", () => desk.mayLeave() && save());
addEventListener("storage", (event) => event.key === KEY && recall());  // the same page in another tab
addEventListener("beforeunload", (event) => {
  if (desk.input.value || (answers.length && !element("forgetful").hidden)) event.preventDefault();
});
recall();
