// Chooses the view by the address, and keeps what all views show.
import { byId, make, tell } from "./common.js";
import * as entry from "./entry.js";
import * as finish from "./finish.js";
import * as page from "./page.js";
import * as queue from "./queue.js";
import { useTool } from "./scan.js";
import { change, redo, refresh, store, undo } from "./store.js";

const VIEWS = { queue, spot: queue, page, finish };
const POLLING = 1000; // Milliseconds between two looks at how far learning is.
let name = "queue";
let timer = null;
let wasLearning = false;

function route() {
  const [wanted, ...more] = location.hash.slice(1).split("/");
  VIEWS[name].leave();
  name = Object.hasOwn(VIEWS, wanted) ? wanted : "queue";
  for (const [id, view] of Object.entries({ "queue-view": queue, "page-view": page, "finish-view": finish })) {
    byId(id).hidden = view !== VIEWS[name];
  }
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
  useTool(null);
  VIEWS[name].enter(...(VIEWS[name] === queue ? [name === "spot"] : more));
}

function showProblems(problems) {
  const [summary, list] = byId("problems").children;
  byId("problems").hidden = !problems.length;
  summary.textContent = `${problems.length} thing(s) to know`;
  const settle = (checks) => make("button", { onclick: () => change("settled", { checks }, "settling a notice") }, "That is as I meant it");
  list.replaceChildren(...problems.map(({ text, checks }) => make("li", {}, text, " ", checks.length ? settle(checks) : null)));
}

function followLearning({ running, error, said }) {
  clearTimeout(timer);
  if (running) timer = setTimeout(refresh, POLLING);
  if (wasLearning && !running && name !== "finish") tell(error ?? said, Boolean(error));
  wasLearning = running;
}

store.asks = () => ({ view: name, ...VIEWS[name].asks() });
store.onUndo = (cell) => VIEWS[name].undone(cell);
store.onState = (state) => {
  const counts = { "To check": state.doubtful, "Failed sums": state.failed_sums || null, Checked: state.checked };
  const said = Object.entries(counts).filter(([, count]) => count !== null);
  byId("counts").textContent = said.map(([what, count]) => `${what}: ${count.toLocaleString("en")}`).join(" · ");
  showProblems(state.notices);
  followLearning(state.learning);
  VIEWS[name].update(state);
};

byId("undo").onclick = undo;
byId("redo").onclick = redo;
addEventListener("keydown", (event) => {
  const hasControl = event.ctrlKey || event.metaKey;
  const step = hasControl && { z: event.shiftKey ? redo : undo, y: redo }[event.key.toLowerCase()];
  // A character is for the cell, even after Tab has gone on to a button. Otherwise Enter would press that.
  if (/^\S$/u.test(event.key) && !hasControl && event.target.matches("body, button, a") && entry.isOnScreen()) entry.takeKeys();
  if (step && (!entry.isOnScreen() || !entry.isEdited())) {
    event.preventDefault();
    step();
  } else VIEWS[name].onKey(event);
});
// After a click, the keys go to the cell again. Otherwise Enter would press that button once more.
addEventListener("click", (event) => event.detail && !event.target.closest("select") && getSelection().isCollapsed && entry.focus());
addEventListener("focus", refresh); // Another tab may have been at work.
addEventListener("hashchange", route);
route();
