"use strict";

// The desk of the offline page, fed by the service. It moves on only once an answer is stored.

const IDLE = 10 * 60 * 1000;  // without a key or a touch, after which the field is given back
const seat = crypto.getRandomValues(new Uint32Array(3)).join("-");
let who = remembered("name"), state = null, shown = null;
let back = 0;  // how many answers ago the field on the desk was, or 0 for a new one
let isPaused = false, isWorking = false, touched = Date.now(), timer, turn = Promise.resolve();
const desk = new Desk({ settle: (label) => act("answer", { key: shown.key, label }), move });

// One request at a time, so that no reply overtakes another.
function call(action, values = {}) {
  const reply = turn.then(() => ask(`/ui/review/${action}`, { name: who, seat, ...values }, { signal: AbortSignal.timeout(20000) }));
  turn = reply.catch(() => {});
  return reply;
}

async function work(action) {
  if (isWorking) return;
  isWorking = true;
  element("room").ariaBusy = "true";
  try {
    await action();
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    if (error.status === 409) {
      tell(`Not stored. ${error.message}`, true);
      await guarded(async () => present(await call("next"), true))();
    } else if (!desk.item) tell(error.message, true);
    else desk.hint(error.status === 422 ? error.message : `Not stored. ${error.message} Try again.`);
  } finally {
    isWorking = false;
    element("room").ariaBusy = "false";
    wait();
  }
}

const act = (action, values) => work(async () => present(await call(action, values), true));

function move(steps) {
  const wanted = Math.max(0, Math.min(back - steps, back + 20));
  if (wanted === back || isPaused) return;
  if (!wanted) return act("next");
  return work(async () => {
    const task = await call("earlier", { steps: wanted });
    if (task) (back = wanted), put(task);
    showTally();
  });
}

function takeBack() {
  if (isPaused || !state?.recent.length || !desk.mayLeave()) return;
  return work(async () => {
    const task = back ? shown : await call("earlier");
    present(await call("take-back", { key: task.key }), true);
  });
}

// Showing

function present(next, isAsked) {
  state = next;
  if (isAsked || (!back && next.task?.key !== shown?.key)) {
    if (!isAsked && desk.input.value) tell("Not stored. That field went to someone else while you were away.", true);
    back = 0;
    put(next.task);
  }
  showTally();
}

function put(task) {
  shown = task;
  desk.show(task);
  if (desk.last) desk.last.at = performance.now();  // A glance is counted from when the image came.
}

function showTally() {
  const { left, today, others, recent } = state;
  element("who").textContent = who;
  element("count").textContent = back ? `${plural(back, "answer")} back` : `${counted(today)} today · ${counted(left)} left`;
  element("others").textContent = others.length ? `Also here: ${others.join(", ")}` : "";
  element("take-back").disabled = isPaused || !recent.length;
  element("pass-over").hidden = !(shown && !back && shown.page && !shown.picture);
  element("done").hidden = Boolean(shown);
  element("resume").hidden = !isPaused;
  element("verdict").textContent = isPaused ? "Paused" : left ? "Nothing for you just now" : "All settled";
  element("next").textContent = isPaused ? "Your field has gone back to the queue."
    : left ? `${plural(left, "field")} with other reviewers, or on the way.` : "New fields appear here as they come in.";
  fill("recent", ...recent.map((one, index) => (
    card({ ...one, current: back === index + 1, onclick: () => desk.move(back - index - 1) })
  )).reverse());
  document.title = `${left ? `(${counted(left)}) ` : ""}Review · demur`;
}

// Keeping the field, and giving it back

function wait() {
  clearTimeout(timer);
  if (!isPaused) timer = setTimeout(beat, shown ? 20000 : state?.left ? 700 : 2500);
}

async function beat() {
  if (isWorking || !element("door").hidden) return;
  try {
    // Nobody is looking at a hidden tab, so it takes no field, and the one that it has runs out.
    if (shown && Date.now() - touched > IDLE && !desk.input.value) await pause();
    else if (!document.hidden) {
      const next = await call("next");
      if (!isWorking) present(next, false);
    }
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    tell(error.message, true);
  }
  if (!shown) touched = Date.now();
  wait();
}

async function pause() {
  await call("leave");
  isPaused = true;
  present({ ...state, task: null }, true);
  element("resume").focus();
}

function enter() {
  element("door").hidden = Boolean(who);
  element("room").hidden = !who;
  isPaused = false;
  if (who) act("next");
  else element("name").focus();
}

on("door", "submit", (event) => {
  event.preventDefault();
  who = element("name").value.trim();
  remembered("name", who);
  enter();
});
on("who", "click", async () => {
  if (!desk.mayLeave()) return;
  await pause();
  [element("name").value, who] = [who, null];
  enter();
});
on("resume", "click", enter);
on("take-back", "click", takeBack);
on("pass-over", "click", () => (
  confirm("Mark all the fields that were not found on this page as unreadable?") && act("pass-over", { key: shown.key })
));
for (const kind of ["keydown", "pointerdown", "input"]) addEventListener(kind, () => (touched = Date.now()));
addEventListener("keydown", (event) => {
  if ((event.ctrlKey || event.metaKey) && event.key === "z" && who && !desk.input.value) event.preventDefault(), takeBack();
});
addEventListener("beforeunload", (event) => desk.input.value && event.preventDefault());
addEventListener("pagehide", () => who && ask("/ui/review/leave", { name: who, seat }, { keepalive: true }).catch(() => {}));
document.addEventListener("visibilitychange", () => document.hidden || isPaused || beat());
enter();
