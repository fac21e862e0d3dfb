"use strict";

// What the four screens share. Text only ever enters a page as text: nothing here writes HTML.

const facts = JSON.parse(element("facts").textContent);
const percent = (share, digits = 1) => `${Number((100 * share).toFixed(digits))}%`;
const plural = (count, word) => `${counted(count)} ${word}${count === 1 ? "" : "s"}`;
const query = (values) => new URLSearchParams(Object.entries(values).filter(([, one]) => one !== ""));
const formTitle = (name) => new Map([["", "Single fields"], ["(tables)", "Ruled tables"]]).get(name) ?? name;
const on = (id, event, action) => element(id).addEventListener(event, guarded(action));

// make("p.quiet", { title: "..." }, "text", child)
function make(tagAndClasses, ...children) {
  const [tag, ...classes] = tagAndClasses.split("."), made = document.createElement(tag);
  made.classList.add(...classes.filter(Boolean));
  if (children[0]?.constructor === Object) Object.assign(made, children.shift());
  made.append(...children.filter((one) => one || one === 0));
  return made;
}

function fill(id, ...children) {
  element(id).replaceChildren(...children.filter(Boolean));
}

function tableOf(header, rows) {
  const line = (tag, cells) => make("tr", ...cells.map((cell) => make(tag, cell)));
  return [make("thead", line("th", header)), make("tbody", ...rows.map((row) => line("td", row)))];
}

function chooseAmong(id, names, chosen) {
  fill(id, ...names.map((name) => new Option(formTitle(name), name, false, name === chosen)));
}

class Refused extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;  // 0 if there was no reply
  }
}

// With a body it is a POST: of a FormData as it is, and of anything else as JSON.
async function request(path, body, options = {}) {
  if (body instanceof FormData) options = { method: "POST", body, ...options };
  else if (body) options = { method: "POST", body: JSON.stringify(body), headers: { "Content-Type": "application/json" }, ...options };
  const reply = await fetch(path, options).catch(() => {
    throw new Refused("The service does not answer.", 0);
  });
  if (reply.status === 401) location.assign("/sign-in");
  if (reply.ok) return reply;
  const { detail } = await reply.json().catch(() => ({ detail: `The service failed (${reply.status}).` }));
  throw new Refused(detail, reply.status);
}

async function ask(path, body, options) {
  const reply = await request(path, body, options);
  return reply.status === 204 ? null : reply.json();
}

function withFile(file, values = {}, name = file.name) {
  if (file.size > facts.max_bytes) throw new Refused(`That is larger than the limit of ${facts.max_bytes / 2 ** 20} MiB.`, 413);
  const data = new FormData();
  data.append("file", file, name);
  for (const [key, value] of Object.entries(values)) data.append(key, value);
  return data;
}

function tell(text, isRefusal = false) {
  Object.assign(element("notice"), { textContent: text, hidden: false, className: isRefusal ? "refused" : "" });
  clearTimeout(tell.timer);
  tell.timer = setTimeout(() => (element("notice").hidden = true), 3000 + 50 * text.length);
}

function guarded(action) {
  return async (...given) => {
    try {
      return await action(...given);
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      tell(error.message, true);
    }
  };
}

// Asks again and again while the tab is in view, and shows the reply if it is the latest and new.
// Returns a function that asks at once.
function follow(load, show, seconds) {
  let asked = 0, timer, shown;
  const refresh = guarded(async () => {
    const mine = ++asked, started = Date.now();
    clearTimeout(timer);
    try {
      const reply = await load(), text = JSON.stringify(reply);
      if (mine === asked && text !== shown) (shown = text), show(reply);
    } finally {
      // A slow reply is asked for less often, so that an open tab cannot keep the service busy.
      const pause = Math.max(1000 * seconds(), Math.min(10 * (Date.now() - started), 60000));
      if (mine === asked && !document.hidden) timer = setTimeout(refresh, pause);
    }
  });
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
  refresh();
  return refresh;
}

function onFiles(id, action) {
  on(id, "change", ({ target }) => {
    const files = [...target.files];
    target.value = "";  // so that the same file can be chosen again
    return files.length && action(files);
  });
}

function onDrop(action) {
  const mark = (isOver) => document.body.classList.toggle("dragging", isOver);
  addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && (event.preventDefault(), mark(true)));
  addEventListener("dragleave", (event) => event.relatedTarget || mark(false));
  addEventListener("drop", guarded((event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    mark(false);
    return action(event.dataTransfer);
  }));
}

// A browser may refuse to keep anything.
function remembered(key, value) {
  try {
    return value === undefined ? localStorage.getItem(`demur-${key}`) : localStorage.setItem(`demur-${key}`, value);
  } catch {
    return null;
  }
}
