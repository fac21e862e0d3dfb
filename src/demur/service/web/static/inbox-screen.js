"use strict";

const sending = { waiting: [], lanes: 0, all: 0, added: 0, known: 0, refused: [] };
let page = 0, isBusy = false, mostWaiting = 0;

// Sending

function send(named) {
  if (!sending.lanes) Object.assign(sending, { all: 0, added: 0, known: 0, refused: [] });
  sending.waiting.push(...named.map(([name, file]) => ({ name, file, form: element("form").value })));
  sending.all += named.length;
  while (sending.lanes < 3) lane();
}

async function lane() {
  sending.lanes++;
  await null;
  for (let one; (one = sending.waiting.shift()); showActivity()) {
    try {
      const reply = await request("/files", withFile(one.file, { form: one.form }, one.name));
      const found = await reply.json();
      sending[reply.status === 202 ? "added" : "known"]++;
      if (found.form !== one.form) {
        sending.refused.push(`${one.name} is here already, read as ${formTitle(found.form)}. Remove it below to read it another way.`);
      }
    } catch (error) {
      if (error.status !== 429) {
        sending.refused.push(`${one.name}: ${error.message}`);
        continue;
      }
      sending.waiting.unshift(one);
      await new Promise((resolve) => setTimeout(resolve, 2000));
    }
  }
  sending.lanes--;
  showActivity();
  refresh();
}

async function* filesIn(entry) {
  if (entry.name.startsWith(".") || /^(Thumbs\.db|desktop\.ini|__MACOSX)$/.test(entry.name)) return;
  if (entry.isFile) return yield [entry.fullPath.slice(1), await new Promise((...ends) => entry.file(...ends))];
  const reader = entry.createReader();
  for (let some; (some = await new Promise((...ends) => reader.readEntries(...ends))).length; ) {
    for (const child of some) yield* filesIn(child);
  }
}

// Showing

let watchProblems = [];

function showActivity() {
  const { lanes, all, waiting, added, known, refused } = sending;
  const parts = [added && `${plural(added, "file")} added.`, known && `${plural(known, "file")} had been added before.`];
  element("sent").textContent = lanes ? `Sending ${counted(all - waiting.length)} of ${plural(all, "file")}…` : parts.filter(Boolean).join(" ");
  fill("refused", ...[...refused, ...watchProblems].slice(0, 100).map((text) => make("li", text)));
  element("activity").hidden = !(all || isBusy || watchProblems.length);
}

function show({ files, has_more, counts, left, watched }) {
  const { waiting = 0, read = 0, failed = 0 } = counts;
  isBusy = waiting > 0;
  mostWaiting = isBusy ? Math.max(mostWaiting, waiting) : 0;
  Object.assign(element("progress"), { hidden: !isBusy, max: mostWaiting || 1, value: mostWaiting - waiting });
  element("busy").textContent = isBusy ? `${plural(waiting, "file")} to read. You can close this tab once all are sent.` : "";
  element("watched").hidden = !watched;
  if (watched) {
    const arriving = watched.arriving ? ` ${plural(watched.arriving, "file")} arriving.` : "";
    element("watched").textContent = `Also watching the folder “${watched.name}”.${arriving}`;
    watchProblems = Object.entries(watched.problems).map(([name, problem]) => `${name}: ${problem}`);
  }
  showActivity();
  element("listing").hidden = !(waiting + read + failed);
  element("drop").classList.toggle("small", waiting + read + failed > 0);
  element("counts").textContent = `${plural(read, "file")} read${failed ? `, ${counted(failed)} failed` : ""}`;
  Object.assign(element("to-review"), { hidden: !left, textContent: `Review ${plural(left, "field")}` });
  fill("list", ...files.map(line));
  element("newer").hidden = !page;
  element("older").hidden = !has_more;
}

function line(file) {
  const [tone, text] = {
    waiting: ["quiet", "Waiting"],
    reading: ["quiet", `Reading page ${counted(file.sheets + 1)}`],
    review: ["warning", `${counted(file.pending)} to review`],
    done: ["good", "Done"],
    failed: ["bad", "Failed"],
  }[file.state];
  const about = [formTitle(file.form), file.count > 1 && plural(file.count, "field"), file.day].filter(Boolean).join(" · ");
  return make(
    "li",
    make("button.name", { onclick: guarded(() => showValues(file)), title: file.name }, file.name, make("small.quiet", about)),
    make(`span.badge.${tone}`, text),
    make("button.remove", { onclick: guarded(() => remove(file)), title: "Remove", ariaLabel: `Remove ${file.name}` }, "×"),
    file.problem && make(
      "p",
      make(`span.${file.state === "failed" ? "bad" : "warning"}`, file.problem),
      file.state !== "done" && make("button.link", { onclick: guarded(() => readAgain(file)) }, "Read again"),
    ),
  );
}

async function showValues({ id, name }) {
  const { fields } = await ask(`/files/${id}`);
  if (!fields.length) return tell("This file has no values.");
  // A value that is still in the queue is not shown, since it could lead whoever reviews it.
  const rows = fields.slice(0, 2000).map(({ path, label, by, final, note, failed_checks }) => [
    path.slice(name.length).replaceAll("field=", "").replaceAll("=", " ").split("#").filter(Boolean).join(" · ") || name,
    final && make(WORDS.has(label ?? "") ? "em.quiet" : "span.value", WORDS.get(label ?? "") ?? label),
    final ? make("span.quiet", [by, note, failed_checks && `fails ${failed_checks}`].filter(Boolean).join(", ")) : make("span.warning", "in review"),
  ]);
  element("details-name").textContent = rows.length < fields.length ? `${name}, the first ${counted(rows.length)} fields` : name;
  fill("values", ...tableOf(["Field", "Value", "By"], rows));
  element("details").showModal();
}

async function readAgain({ id, name }) {
  const form = element("form").value;
  await ask(`/ui/files/${id}/again`, { form });
  tell(`${name} is being read again, as ${formTitle(form)}.`);
  refresh();
}

async function remove({ id, name, state }) {
  if (state !== "failed" && !confirm(`Remove ${name} and its values?`)) return;
  await ask(`/files/${id}`, null, { method: "DELETE" });
  refresh();
}

const refresh = follow(
  () => ask(`/ui/files?${query({ page, search: element("search").value, problems: element("problems").checked })}`),
  show,
  () => (isBusy || sending.lanes ? 1 : 3),
);
const turnTo = (next) => ((page = next), refresh());

chooseAmong("form", facts.choices, facts.form);
element("first").hidden = facts.forms.length > 0;
on("form", "change", ({ target }) => ask("/ui/settings", { form: target.value }));
on("search", "input", () => turnTo(0));
on("problems", "change", () => turnTo(0));
on("newer", "click", () => turnTo(page - 1));
on("older", "click", () => turnTo(page + 1));
onFiles("files", (files) => send(files.map((file) => [file.name, file])));
onDrop(async ({ items, files }) => {
  const entries = [...items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
  const named = entries.length ? [] : [...files].map((file) => [file.name, file]);
  for (const entry of entries) for await (const one of filesIn(entry)) named.push(one);
  send(named.sort(([one], [other]) => one.localeCompare(other)));
});
addEventListener("beforeunload", (event) => sending.lanes && event.preventDefault());
