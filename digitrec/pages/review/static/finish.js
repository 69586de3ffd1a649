// Exporting, and learning from the checks.
import { byId, call, make, tell } from "./common.js";
import { showRemains } from "./remains.js";
import { act, refresh, store, takeBack } from "./store.js";

export const asks = () => ({});
export const undone = () => {};
export const leave = () => {};
export const onKey = () => {};

let isWriting = false;
let wasExported = false;

async function showEdits() {
  const { cells, workbooks, passed_over } = await call("GET", "edits").catch(() => ({ passed_over: [] }));
  const said = [...(cells ? [`${cells} cell(s) were changed in ${workbooks}, and not in the review.`] : []), ...passed_over];
  byId("edits").replaceChildren(...said.map((text) => make("li", {}, text)));
  byId("edited").hidden = !said.length;
  byId("take").hidden = !cells;
}

export function enter() {
  refresh();
  showEdits();
}

// The state names the files only while they have every change.
function showLinks(files) {
  const link = (what) => make("a", { href: `api/export/${what}`, download: "", title: "Download a copy" }, files[what]);
  const stale = wasExported ? ["The files lack your latest changes. Write them again."] : [];
  byId("exported").replaceChildren(...(files ? ["Written: ", link("workbook"), " and ", link("cells")] : stale));
  wasExported ||= Boolean(files);
}

export function update(state) {
  const { checked, learning, learnt } = state;
  showRemains("quality", state);
  if (!isWriting) showLinks(state.exported);
  byId("learn").hidden = learning.running;
  byId("learn").textContent = checked ? "Learn" : "Learn: check some cells first";
  byId("learn").disabled = !checked; // Only checked cells can show that a new model is better.
  byId("stop").hidden = byId("progress").hidden = !learning.running;
  byId("unlearn").hidden = learning.running || !learnt;
  const [bar, task] = byId("progress").children;
  task.textContent = learning.task ?? "";
  if (typeof learning.done === "number") bar.value = learning.done;
  else bar.removeAttribute("value");
  Object.assign(byId("learnt"), { textContent: learning.error ?? learning.said ?? "", className: learning.error ? "error" : "" });
  byId("model").textContent = learnt ? `The unchecked cells are read with ${learnt.model}. For other pages, give that file to digitrec table as --model.` : "";
}

byId("export").onclick = async () => {
  tell("");
  byId("export").disabled = isWriting = true;
  byId("exported").textContent = "Writing…";
  await act("POST", "export");
  byId("export").disabled = isWriting = false;
  showLinks(store.state.exported);
  showEdits();
};
byId("take").onclick = async () => {
  const taken = await act("POST", "edits");
  if (taken) tell(`${taken.cells} cell(s) were taken in.`);
  showEdits();
};
addEventListener("focus", () => byId("finish-view").hidden || showEdits()); // They may come from the spreadsheet.
byId("learn").onclick = () => act("POST", "learning");
byId("stop").onclick = () => act("DELETE", "learning");
byId("unlearn").onclick = () => takeBack(store.state.learnt.id, "reading with the learnt model");
