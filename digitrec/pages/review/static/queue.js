// One cell after another: the most doubtful first, or at random for a spot check.
import { byId, make, tell } from "./common.js";
import * as entry from "./entry.js";
import { check, idOf, refresh, store, withWaiting } from "./store.js";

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

const sizeOf = (estimate) => estimate.planned ?? Number(byId("planned").value);

// No figure shows before the planned size is reached, since stopping at a lucky moment would flatter it.
export function sayEstimate(estimate) {
  const { drawn, wrong, unchecked, errors, least, most } = estimate;
  const count = (number) => number.toLocaleString("en");
  if (!unchecked) return "Every cell is checked.";
  if (!drawn) return `A spot check tells how many of the ${count(unchecked)} unchecked cells are wrong.`;
  if (drawn < sizeOf(estimate)) return `The spot check has ${drawn} of its ${sizeOf(estimate)} random cells. Its result comes with the last.`;
  const share = (Math.floor(1000 * (1 - most / unchecked)) / 10).toFixed(1);
  return (
    `${wrong} of ${count(drawn)} random cells ${wrong === 1 ? "was" : "were"} wrong. ` +
    `So about ${count(errors)} of the ${count(unchecked)} unchecked cells are wrong ` +
    `(95% interval: ${count(least)} to ${count(most)}), and at least ${share}% of them are right.`
  );
}

function pictureOf(cell) {
  return (
    pictures.get(idOf(cell)) ??
    make("img", { src: `api/pages/${cell.page}/cells/${cell.box}`, alt: "The picture of this cell cannot be shown." })
  );
}

function showPause() {
  const isDone = !upcoming.some((cell) => !skipped.has(idOf(cell)) && !withWaiting(cell).checked);
  const ofTheQueue = isDone && !skipped.size ? "No cell is left to check." : "No doubtful cell is left.";
  byId("pause-text").textContent = atRandom ? "The spot check is complete." : ofTheQueue;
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
  byId("pause").hidden = !isPaused;
  byId("item").hidden = isPaused;
  byId("item").ariaBusy = !cell;
  if (isPaused) showPause();
  if (!cell) return;
  byId("title").textContent = cell.title;
  byId("title").href = `#page/${cell.page}/${cell.address}`;
  byId("picture").replaceChildren(pictureOf(cell));
  const beside = (text, isOwn) =>
    make("td", { className: text === null ? "beyond" : "", ariaSelected: isOwn }, isOwn ? cell.shown : text);
  const rows = cell.around.map((row, r) => make("tr", {}, ...row.map((text, c) => beside(text, r === 1 && c === 1))));
  byId("around").replaceChildren(...rows);
  byId("back").disabled = !earlier.length;
  entry.show(cell, byId("queue-entry"), save, () => current !== null && byId("picture").firstChild.complete);
}

function advance() {
  if (later.length) return show(later.pop());
  const next = upcoming?.map(withWaiting).find((cell) => !cell.checked && !skipped.has(idOf(cell)));
  // The server has more than it has sent, and its answer is on its way.
  if (!next && upcoming?.length >= AHEAD) upcoming = null;
  show(next && (atRandom || goesOn || next.doubtful || next.failed) ? next : null);
}

function save(typed) {
  if (!byId("picture").firstChild.naturalWidth) {
    tell("The picture is missing, so the cell was not checked.", true);
    pictures.clear();
    return enter(atRandom);
  }
  tell("");
  skipped.delete(idOf(current));
  earlier.push(check(current, typed, atRandom ? sizeOf(store.state.estimate) : 0));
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
  if (atRandom) skipped.clear();
  entry.show(null);
  byId("picture").replaceChildren();
  show(null);
  refresh();
}

export function update(state) {
  upcoming = atRandom ? state.queue.slice(0, Math.max(0, sizeOf(state.estimate) - state.estimate.drawn)) : state.queue;
  pictures = new Map([current, ...upcoming.slice(0, AHEAD)].filter(Boolean).map((cell) => [idOf(cell), pictureOf(cell)]));
  if (atRandom) {
    byId("estimate").textContent = sayEstimate(state.estimate);
    byId("plan").hidden = state.estimate.planned !== null || !state.estimate.unchecked;
  }
  if (!current) advance();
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
  else if (current && event.key === "ArrowDown") entry.nextReading(1);
  else if (current && event.key === "ArrowUp") entry.nextReading(-1);
  else return;
  event.preventDefault();
}

byId("planned").onchange = () => enter(true);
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
