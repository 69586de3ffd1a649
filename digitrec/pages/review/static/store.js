// The server's state, and the changes that are on their way to it. A key press never waits for the server.
import { byId, call, tell } from "./common.js";

const recalled = (name) => JSON.parse(sessionStorage.getItem(name) ?? "[]");
const UNDOABLE = 200; // Changes that a tab remembers.
const waiting = recalled("waiting"); // Not yet acknowledged, the first in front.
let unseen = []; // Acknowledged, but not yet in the state.
const done = recalled("done"); // What this tab can undo, the last at the end.
const undone = recalled("undone"); // The same, for what it can redo.
let failure = null;
let refused = [];
let isBusy = false; // With a slow change. Undoing would then take back the one before it.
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
    if (asked !== `${new URLSearchParams(store.asks())}`) return;
    unseen = [];
    store.onState((store.state = state));
  } catch (error) {
    tell(error.message, true);
  }
}

export const refresh = () => inTurn(load);

function showSaving() {
  sessionStorage.setItem("waiting", JSON.stringify(waiting));
  sessionStorage.setItem("done", JSON.stringify(done.slice(-UNDOABLE)));
  sessionStorage.setItem("undone", JSON.stringify(undone.slice(-UNDOABLE)));
  const unsaved = failure ? [`Not saved: ${waiting.map((change) => change.label).join("; ")}. ${failure}`] : [];
  const said = [...unsaved, ...refused];
  byId("failure").hidden = !said.length;
  byId("failure-text").textContent = said.join(" ");
  byId("retry").hidden = !failure;
  byId("dismiss").textContent = failure ? "Discard what is not saved" : "Dismiss";
  byId("saved").textContent = said.length ? "Not saved" : waiting.length ? "Saving…" : "All saved";
  byId("saved").classList.toggle("error", said.length > 0);
  byId("undo").disabled = !done.length;
  byId("redo").disabled = !undone.length;
}

function forget(change) {
  const position = done.findIndex((one) => one.id === change.body?.id);
  if (position >= 0) done.splice(position, 1);
}

async function send() {
  if (!waiting.length || failure) return;
  while (waiting.length && !failure) {
    try {
      await call("POST", waiting[0].path, JSON.stringify(waiting[0].body));
      unseen.push(waiting.shift());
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
  undone.length = 0;
}

// After a failed save nothing more is taken, so that nobody types on in vain.
export const isBlocked = () => failure !== null;

export const isBehind = () => waiting.length + unseen.length > 0;

// The cell as it will be once the state has caught up with this tab.
export function withWaiting(cell) {
  const change = [...unseen, ...waiting].findLast((one) => one.cell === idOf(cell));
  return change ? { ...cell, ...change.becomes } : cell;
}

// Gives the cell as it is now.
export function check(cell, typed) {
  const id = crypto.randomUUID();
  const body = { id, key: cell.page, box: cell.box, typed, seen: cell.seen };
  const label = `“${typed}” for ${cell.title}`;
  const readings = [...new Set([typed, ...cell.readings])];
  const becomes = { shown: typed, checked: true, seen: id, doubtful: false, warning: null, readings };
  remember({ id, label, cell, becomes });
  queue({ path: "checks", body, label, cell: idOf(cell), becomes });
  return { ...cell, ...becomes };
}

export function takeBack(id, label) {
  const change = done.find((one) => one.id === id) ?? { id, label };
  const { cell } = change;
  forget({ body: { id } });
  undone.push(change);
  queue({ path: `undo/${id}`, label: `undoing ${label}`, cell: cell && idOf(cell), becomes: cell });
  tell(`Undone: ${label}.`);
}

export function undo() {
  const change = done.at(-1);
  if (!change || isBlocked() || isBusy) return;
  takeBack(change.id, change.label);
  store.onUndo(change.cell);
}

export function redo() {
  if (!undone.length || isBlocked() || isBusy) return;
  const change = undone.pop();
  const { id, label, cell, becomes } = change;
  done.push(change);
  queue({ path: `redo/${id}`, label: `redoing ${label}`, cell: cell && idOf(cell), becomes });
  tell(`Redone: ${label}.`);
  store.onUndo(cell && { ...cell, ...becomes });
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

// The same, for what can be undone.
export async function change(path, body, label) {
  isBusy = true;
  const reply = await act("POST", path, body);
  isBusy = false;
  if (reply) remember({ id: reply.id, label });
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
