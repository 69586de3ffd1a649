// Chooses the view by the address, and keeps what all views show.
import { byId, make, tell } from "./common.js";
import * as entry from "./entry.js";
import * as finish from "./finish.js";
import * as page from "./page.js";
import * as queue from "./queue.js";
import { useTool } from "./scan.js";
import { refresh, store, undo } from "./store.js";

const VIEWS = { queue, spot: queue, page, finish };
const POLLING = 1000; // Milliseconds between two looks at how far learning is.
let name = "queue";
let timer = null;
let wasLearning = false;

function route() {
  VIEWS[name].leave();
  const [wanted, ...more] = location.hash.slice(1).split("/");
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
  list.replaceChildren(...problems.map((text) => make("li", {}, text)));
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
  showProblems(state.problems);
  followLearning(state.learning);
  VIEWS[name].update(state);
};

byId("undo").onclick = undo;
addEventListener("keydown", (event) => {
  const isUndo = (event.ctrlKey || event.metaKey) && !event.shiftKey && event.key.toLowerCase() === "z";
  if (isUndo && (!entry.isOnScreen() || entry.isUntouched())) {
    event.preventDefault();
    undo();
  } else VIEWS[name].onKey(event);
});
// After a click, the keys go to the cell again. Otherwise Enter would press that button once more.
addEventListener("click", (event) => event.detail && !event.target.closest("select") && getSelection().isCollapsed && entry.focus());
addEventListener("focus", refresh); // Another tab may have been at work.
addEventListener("hashchange", route);
route();
