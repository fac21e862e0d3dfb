"use strict";

const KINDS = { answers: "Accepted answers", "empty answers": "Accepted as empty", forms: "Forms that passed" };
const VERDICTS = { kept: ["good", "Kept"], broken: ["bad", "Broken"], undecided: ["quiet", "Undecided"] };
let isCertifying = false;

function wish() {
  return {
    form: element("form").value,
    max_error: Number((element("budget").value / 100).toPrecision(10)),
    on_average: Boolean(element("promise").value),
    per_form: element("per-form").checked,
    since: element("sample-since").value,
  };
}

// The work and the audit

const range = ([low, high]) => `${percent(low, 2)} to ${percent(high, 2)}`;
const verdictOf = ({ max_error, bounds, verdict }) => max_error && bounds && make(`span.badge.${VERDICTS[verdict][0]}`, VERDICTS[verdict][1]);

function showFigures({ totals, days, editions: [current, ...earlier] }) {
  const tiles = {
    [`Fields, in ${plural(totals.files, "file")}`]: counted(totals.fields),
    "Reader accepted": totals.fields ? percent(totals.accepted / totals.fields) : "–",
    "Needed nobody": totals.fields ? percent(totals.alone / totals.fields) : "–",
    Pending: counted(totals.pending),
  };
  fill("totals", ...Object.entries(tiles).map(([title, figure]) => make("div", make("dt", title), make("dd", figure))));
  fill("current", ...described(current));
  fill("editions", ...earlier.map((one) => make("div", ...described(one))));
  element("earlier").hidden = !earlier.length;
  const budgets = new Map([current, ...earlier].map((one) => [one.id, one.promised ? percent(one.max_error, 3) : "none"]));
  fill("days", ...tableOf(
    ["Day", "Files", "Fields", "Needed nobody", "Pending", "Certificate", "Wrong of checked", "Error up to then", ""],
    days.map((day) => [
      day.day,
      counted(day.files),
      counted(day.fields),
      make("span", make("progress", { max: day.fields, value: day.alone }), percent(day.alone / day.fields, 0)),
      counted(day.pending),
      budgets.get(day.edition),
      `${counted(day.wrong)} of ${counted(day.checked)}`,
      day.audit.bounds ? range(day.audit.bounds) : "–",
      verdictOf(day.audit),
    ]),
  ));
  element("unsettled").textContent = totals.pending ? `${plural(totals.pending, "field")} still in review. The table marks those that have no value yet.` : "";
  for (const button of element("exports").children) button.disabled = !totals.fields;
}

function described({ promised, max_error, reader, made, summary, findings }) {
  const badge = promised ? make("span.badge.good", `Budget ${percent(max_error, 3)}`) : make("span.badge.warning", "No certificate");
  const promise = promised ? summary : "The reader's threshold promises nothing about these scans.";
  return [make("p", badge, make("span.quiet", ` Read by ${reader} from ${made.slice(0, 10)}`)), make("p.quiet.fine", promise), ...findings.map(found)];
}

function found(finding) {
  const { kind, accepted, checked, wrong, bounds, verdict, unsampled } = finding;
  const sentences = [
    checked ? `${counted(checked)} checked at random, ${counted(wrong)} wrong.` : "None has been checked yet.",
    bounds && `With 95% confidence, their error is ${range(bounds)}.`,
    bounds && unsampled && `Nothing is known of ${plural(unsampled, "day")} with no sample.`,
    verdict === "broken" && "That is above the budget. Certify anew, on files since the scans changed.",
  ];
  return make("p", make("strong", `${KINDS[kind]}: ${counted(accepted)}. `), sentences.filter(Boolean).join(" "), " ", verdictOf(finding));
}

// The certificate

function showPlan({ problem, needed, drawn, labelled, open, spare, refusal, certifying }) {
  const word = wish().per_form ? "labelled form" : "random label";
  const short = Math.max(needed - drawn, 0) || 0, drawable = Math.min(short, spare) || 0;
  const sentences = labelled >= needed ? [`This takes ${plural(needed, word)}, and ${counted(labelled)} are in.`] : [
    `This needs ${plural(short + open, `more ${word}`)}.`,
    open && `Drawn and waiting for review: ${counted(open)}.`,
    short > spare && `${counted(short - spare)} must come from scans that have not been read yet.`,
  ];
  element("need").textContent = problem ?? (needed ? sentences.filter(Boolean).join(" ") : "At the error rates seen, no number of labels would do.");
  Object.assign(element("labelled"), { hidden: !needed, max: needed || 1, value: labelled >= needed ? needed : needed - short - open || 0 });
  Object.assign(element("draw"), { hidden: !drawable, textContent: `Draw ${short > spare ? "all " : ""}${counted(drawable)} for review` });
  const isBusy = certifying || isCertifying;
  Object.assign(element("certify"), { disabled: isBusy || !needed || labelled < needed, textContent: isBusy ? "Certifying…" : "Certify" });
  fill("refusal", ...(!refusal ? [] : [
    make("p.warning", refusal.summary),
    ...Object.keys(refusal.offers).map((text) => make("button", { disabled: isBusy, onclick: guarded(() => certify(text)) }, text, make("strong", " Take that."))),
    refusal.suspects.length > 0 && make("details", make("summary", "The most confident wrong answers"), make("ul", ...refusal.suspects.map((text) => make("li", text)))),
  ]));
}

async function loadPlan() {
  if (!element("wish").checkValidity()) return { problem: "A budget is from 0.001% to 30%." };
  try {
    return { ...await ask(`/ui/plan?${query(wish())}`), isCertifying, wish: wish() };
  } catch (error) {
    if (error.status !== 422) throw error;
    return { problem: error.message };
  }
}

async function certify(remedy = "") {
  isCertifying = element("certify").disabled = true;
  refreshPlan();
  try {
    if (await ask("/ui/certify", { wish: wish(), remedy })) tell("Certified. New files are read under this certificate.");
  } finally {
    isCertifying = false;
    refresh();
  }
}

async function download(name) {
  const form = element("form").value, [since, until] = ["since", "until"].map((id) => element(id).value);
  const reply = await request(`/export/${name}?${query({ form, since, until })}`);
  const href = URL.createObjectURL(await reply.blob());
  make("a", { href, download: [formTitle(form), since, until, name].filter(Boolean).join("-") }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

function followForm() {
  const isSingle = !element("form").value;
  if (isSingle) element("per-form").checked = false;
  element("per-form").disabled = isSingle;
}

chooseAmong("form", facts.choices, facts.form);
element("budget").value = remembered("budget") ?? 1;
element("promise").value = remembered("promise") ?? "";
element("share").value = Number((100 * facts.share).toPrecision(10));
followForm();
const refreshFigures = follow(() => ask(`/ui/overview?${query({ form: element("form").value })}`), showFigures, () => 10);
const refreshPlan = follow(loadPlan, showPlan, () => 10);
const refresh = () => (refreshFigures(), refreshPlan());

on("form", "change", () => (followForm(), refresh()));
on("wish", "submit", (event) => event.preventDefault());
on("wish", "input", () => {
  for (const id of ["budget", "promise"]) remembered(id, element(id).value);
  refreshPlan();
});
on("share", "change", async ({ target }) => {
  if (!target.value || !target.reportValidity()) return;
  await ask("/ui/settings", { share: target.value / 100 });
  tell(`From now on, ${target.value}% of new fields are checked, on all forms.`);
});
on("draw", "click", async () => (await ask("/ui/draw", wish()), refresh()));
on("certify", "click", () => certify());
on("exports", "click", ({ target }) => target.value && download(target.value));
