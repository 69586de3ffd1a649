// The server's state, and the changes that are on their way to it. A key press never waits for the server.
import { byId, call, tell } from "./common.js";

const recalled = (name) => JSON.parse(sessionStorage.getItem(name) ?? "[]");
const UNDOABLE = 200; // Changes that a tab remembers.
const waiting = recalled("waiting"); // Not yet acknowledged, the first in front.
const done = recalled("done"); // What this tab can undo, the last at the end.
let failure = null;
let refused = [];
let isMending = false; // Undoing would then take back the change before the mend.
let chain = Promise.resolve();

export const store = { state: null, asks: () => ({}), onState: () => {}, onUndo: () => {} };
export const idOf = (cell) => `${cell.page} ${cell.box}`;

// Requests go one after the other, so a state always shows every change that was acknowledged.
function inTurn(work) {
  const result = chain.then(work);
  chain = result.catch(() => {});
  return result;
}

async function load() {
  const asked = `${new URLSearchParams(store.asks())}`;
  try {
    const state = await call("GET", `state?${asked}`);
    if (asked === `${new URLSearchParams(store.asks())}`) store.onState((store.state = state));
  } catch (error) {
    tell(error.message, true);
  }
}

export const refresh = () => inTurn(load);

function showSaving() {
  sessionStorage.setItem("waiting", JSON.stringify(waiting));
  const unsaved = failure ? [`Not saved: ${waiting.map((change) => change.label).join("; ")}. ${failure}`] : [];
  const said = [...unsaved, ...refused];
  byId("failure").hidden = !said.length;
  byId("failure-text").textContent = said.join(" ");
  byId("retry").hidden = !failure;
  byId("dismiss").textContent = failure ? "Discard what is not saved" : "Dismiss";
  byId("saved").textContent = said.length ? "Not saved" : waiting.length ? "Saving…" : "All saved";
  byId("saved").classList.toggle("error", said.length > 0);
  byId("undo").disabled = !done.length;
}

function forget(change) {
  const position = done.findIndex((one) => one.id === change.body?.id);
  if (position >= 0) done.splice(position, 1);
  sessionStorage.setItem("done", JSON.stringify(done));
}

async function send() {
  if (!waiting.length || failure) return;
  while (waiting.length && !failure) {
    try {
      await call("POST", waiting[0].path, JSON.stringify(waiting[0].body));
      waiting.shift();
    } catch (error) {
      if (error.status === 409) {
        refused.push(`Not saved: ${waiting[0].label}. ${error.message}`);
        forget(waiting.shift());
        store.onUndo(null);
      } else failure = error.message;
    }
    showSaving();
  }
  if (!failure) await load();
}

function queue(change) {
  waiting.push(change);
  showSaving();
  inTurn(send);
}

function remember(change) {
  done.push(change);
  sessionStorage.setItem("done", JSON.stringify(done.slice(-UNDOABLE)));
}

// After a failed save nothing more is taken, so that nobody types on in vain.
export const isBlocked = () => failure !== null;

// The cell as it will be once the waiting changes are saved.
export function withWaiting(cell) {
  const change = waiting.findLast((one) => one.cell === idOf(cell));
  return change ? { ...cell, ...change.becomes } : cell;
}

// Gives the cell as it is now. `planned` is the size of the spot check for which it was drawn, if any.
export function check(cell, typed, planned = 0) {
  const id = crypto.randomUUID();
  const body = { id, key: cell.page, box: cell.box, typed, seen: cell.checked, at_random: planned > 0, planned };
  const label = `“${typed}” for ${cell.title}`;
  const readings = [...new Set([typed, ...cell.readings])];
  const becomes = { shown: typed, checked: id, doubtful: false, warning: null, readings };
  remember({ id, label, cell });
  queue({ path: "checks", body, label, cell: idOf(cell), becomes });
  return { ...cell, ...becomes };
}

export function takeBack(id, label, cell) {
  forget({ body: { id } });
  queue({ path: `undo/${id}`, label: `undoing ${label}`, cell: cell && idOf(cell), becomes: cell });
  tell(`Undone: ${label}.`);
}

export function undo() {
  const change = done.at(-1);
  if (!change || isBlocked() || isMending) return;
  takeBack(change.id, change.label, change.cell);
  store.onUndo(change.cell);
}

// For what takes a while, and must come after the waiting changes. It resolves to null if it fails.
export function act(method, path, body) {
  return inTurn(async () => {
    try {
      if (isBlocked()) throw new Error("Some checks are not saved. Save or discard those first.");
      return (await call(method, path, JSON.stringify(body))) ?? {};
    } catch (error) {
      tell(`Not done. ${error.message}`, true);
      return null;
    } finally {
      await load();
    }
  });
}

export async function mend(body) {
  isMending = true;
  const reply = await act("POST", "mends", body);
  isMending = false;
  if (reply) remember({ id: reply.id, label: "the change to the grid" });
  showSaving();
  return reply;
}

function resume() {
  failure = null;
  showSaving();
  inTurn(send);
}

byId("retry").onclick = resume;
byId("dismiss").onclick = () => {
  refused = [];
  if (failure) waiting.splice(0).forEach(forget);
  resume();
  store.onUndo(null);
  refresh();
};
addEventListener("beforeunload", (event) => waiting.length && event.preventDefault());
resume();
