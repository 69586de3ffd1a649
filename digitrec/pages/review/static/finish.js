// Exporting, and learning from the checks.
import { byId, make, tell } from "./common.js";
import { sayEstimate } from "./queue.js";
import { act, refresh, store, takeBack } from "./store.js";

export const asks = () => ({});
export const undone = () => {};
export const leave = () => {};
export const onKey = () => {};

export function enter() {
  byId("exported").replaceChildren(); // Those files may lack the latest checks.
  refresh();
}

export function update({ checked, doubtful, estimate, learning, learnt }) {
  byId("quality").textContent = `${doubtful ? `${doubtful} cell(s) still need a look. ` : ""}${sayEstimate(estimate)}`;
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
  byId("export").disabled = true;
  byId("exported").textContent = "Writing…";
  const files = await act("POST", "export");
  const link = (what) => make("a", { href: `api/export/${what}`, download: "", title: "Download a copy" }, files[what]);
  byId("exported").replaceChildren(...(files ? ["Written: ", link("workbook"), " and ", link("cells")] : []));
  byId("export").disabled = false;
};
byId("learn").onclick = () => act("POST", "learning");
byId("stop").onclick = () => act("DELETE", "learning");
byId("unlearn").onclick = () => takeBack(store.state.learnt.id, "reading with the learnt model");
