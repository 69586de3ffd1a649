// One cell after another: the most doubtful first, or at random for a spot check.
import { byId, make, tell } from "./common.js";
import * as entry from "./entry.js";
import { sayEstimate, showRemains } from "./remains.js";
import { act, check, idOf, isBehind, refresh, store, withWaiting } from "./store.js";

const AHEAD = 12; // Cells whose pictures load while a person looks at the first.
const skipped = new Set();
let pictures = new Map();
let atRandom = false;
let upcoming = null; // Null while the order is not known.
let current = null;
let earlier = []; // The cells that were shown, for going back.
let later = []; // Those that going back has left.
let goesOn = false; // Past the last doubtful cell.

export const asks = () => ({ count: AHEAD + skipped.size });

function pictureOf(cell) {
  return (
    pictures.get(idOf(cell)) ??
    make("img", { src: `api/pages/${cell.page}/cells/${cell.box}`, alt: "The picture of this cell cannot be shown." })
  );
}

function showPause() {
  const open = upcoming.map(withWaiting).filter((cell) => !cell.checked);
  const isDone = open.every((cell) => skipped.has(idOf(cell)));
  const left = open.filter((cell) => cell.doubtful).length;
  let said = atRandom ? "The spot check is complete." : "No doubtful cell is left.";
  if (left) said = `You have skipped ${left} cell(s) that need a look.`;
  else if (store.state.doubtful && !atRandom) said = "The other doubtful cells cannot be shown.";
  byId("pause-text").textContent = said;
  showRemains("remains", store.state);
  byId("onward").textContent = isDone ? "Export" : "Spot check the rest";
  byId("onward").onclick = () => (location.hash = isDone ? "finish" : "spot");
  byId("go-on").hidden = isDone;
  byId("skipped").hidden = !skipped.size;
  byId("skipped").textContent = `Show the ${skipped.size} skipped again`;
  byId("onward").focus();
}

function show(cell) {
  current = cell;
  const isPaused = !cell && upcoming !== null;
  const isToPlan = atRandom && !store.state?.estimate.planned;
  byId("pause").hidden = !isPaused || isToPlan;
  byId("item").hidden = isPaused || isToPlan;
  byId("item").ariaBusy = !cell;
  if (isPaused && !isToPlan) showPause();
  if (!cell) return;
  byId("title").textContent = cell.title;
  byId("title").href = `#page/${cell.page}/${cell.address}`;
  byId("picture").replaceChildren(pictureOf(cell));
  const beside = (text, isOwn) =>
    make("td", { className: text === null ? "beyond" : "", ariaSelected: isOwn }, isOwn ? cell.shown : text);
  const rows = cell.around.map((row, r) => make("tr", {}, ...row.map((text, c) => beside(text, r === 1 && c === 1))));
  byId("around").replaceChildren(...rows);
  byId("back").disabled = !earlier.length;
  const isShown = () => current !== null && byId("picture").firstChild.complete;
  entry.show(cell, byId("queue-entry"), { save, isShown, asksTwice: true });
}

function advance() {
  if (later.length) return show(later.pop());
  const next = upcoming?.map(withWaiting).find((cell) => !cell.checked && !skipped.has(idOf(cell)));
  const wanted = next && (atRandom || goesOn || next.doubtful) ? next : null;
  // Only the server can say that none is left. It may have more than it has sent, or a sum may blame another cell now.
  if (!wanted && (isBehind() || (!next && upcoming?.length >= AHEAD + skipped.size))) upcoming = null;
  show(wanted);
}

function save(typed) {
  if (!byId("picture").firstChild.naturalWidth) {
    tell("The picture is missing, so the cell was not checked.", true);
    pictures.clear();
    return enter(atRandom);
  }
  skipped.delete(idOf(current));
  earlier.push(check(current, typed));
  if (current.failed && typed !== current.shown) upcoming = null; // The sum may hold now, and then its other cells need no look.
  advance();
}

function back() {
  if (!earlier.length) return;
  if (current) later.push(current);
  show(earlier.pop());
}

function skip() {
  // Leaving out the hard cells would flatter a spot check.
  if (!current || (atRandom && !current.checked)) return;
  if (!current.checked) skipped.add(idOf(current));
  earlier.push(current);
  advance();
  refresh();
}

export function enter(isSpotCheck) {
  [atRandom, upcoming, earlier, later] = [isSpotCheck, null, [], []];
  byId("spot-check").hidden = !atRandom;
  byId("skip").hidden = atRandom;
  byId("plan").hidden = true;
  if (atRandom) skipped.clear();
  entry.show(null);
  byId("picture").replaceChildren();
  show(null);
  refresh();
}

export function update(state) {
  const { planned, drawn, unchecked } = state.estimate;
  upcoming = atRandom ? state.queue.slice(0, Math.max(0, planned - drawn)) : state.queue;
  pictures = new Map([current, ...upcoming.slice(0, AHEAD)].filter(Boolean).map((cell) => [idOf(cell), pictureOf(cell)]));
  if (atRandom) {
    byId("estimate").textContent = sayEstimate(state.estimate);
    byId("plan").hidden = planned !== null || !unchecked;
    if (!byId("plan").hidden && document.activeElement !== byId("planned")) byId("begin").focus();
  }
  if (!current) return advance();
  // What was just typed may suggest something. No other offer changes, since Enter could come at any moment.
  const newer = upcoming.find((cell) => idOf(cell) === idOf(current));
  if (!current.readings.length && newer?.readings.length && !entry.isEdited()) show(newer);
}

// Also without a cell, after any change that leaves the remembered cells in doubt.
export function undone(cell) {
  if (!cell?.around) return enter(atRandom);
  const isOther = (one) => idOf(one) !== idOf(cell);
  [earlier, later] = [earlier.filter(isOther), []];
  show(cell);
}

export const leave = () => {};

export function onKey(event) {
  const isEnter = event.key === "Enter";
  if (event.target === byId("planned")) return;
  if ((isEnter && event.shiftKey) || event.key === "PageUp") back();
  else if ((isEnter && (event.ctrlKey || event.metaKey)) || event.key === "PageDown") skip();
  else if (current && event.key === "Tab" && entry.isEdited()) entry.commit();
  else if (current && event.key === "ArrowDown") entry.nextReading(1);
  else if (current && event.key === "ArrowUp") entry.nextReading(-1);
  else return;
  event.preventDefault();
}

byId("begin").onclick = () => act("POST", "spot", { size: Number(byId("planned").value) });
byId("back").onclick = back;
byId("skip").onclick = skip;
byId("go-on").onclick = () => {
  goesOn = true;
  advance();
};
byId("skipped").onclick = () => {
  skipped.clear();
  update(store.state);
};
