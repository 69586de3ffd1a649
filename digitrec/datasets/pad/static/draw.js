import { sketchpad } from "./canvas.js";
import { byId, call, silenceSince, tell, turns } from "./common.js";
import { showDataset } from "./dataset.js";
import { showReply } from "./explain.js";

const nextTurn = turns();
let saveAgain = false;
const pad = sketchpad(byId("canvas"), recognise);

async function recognise() {
  const [isLatest, isSilent] = [nextTurn(), silenceSince()];
  if (pad.isEmpty()) return showReply(null);
  try {
    const reply = await call("POST", "recognise", pad.png());
    if (!isLatest()) return;
    showReply(reply);
    if (isSilent()) tell(reply.several ? "This looks like several characters. Draw one at a time." : "", reply.several);
  } catch (error) {
    if (!isLatest()) return;
    showReply(null);
    tell(error.message, true);
  }
}

async function save(event) {
  event?.preventDefault();
  saveAgain = byId("save").disabled; // Enter for the next drawing, while this one is on its way.
  if (saveAgain) return;
  byId("save").disabled = true;
  const strokes = pad.strokes();
  try {
    const query = new URLSearchParams({ label: byId("label").value, writer: byId("writer").value });
    const saved = await call("POST", `drawings?${query}`, pad.png());
    pad.remove(strokes); // Whatever was drawn meanwhile stays.
    // A label that stayed would be given to the next drawing unnoticed.
    if (byId("label").value === query.get("label")) byId("label").value = "";
    tell(`Saved as ${saved.label}.`);
  } catch (error) {
    saveAgain = false;
    tell(error.message, true);
    if (!byId("label").value && !pad.isEmpty()) byId("label").focus();
  } finally {
    byId("save").disabled = false;
  }
  if (saveAgain && !pad.isEmpty()) save();
}

function showView() {
  const dataset = location.hash === "#dataset";
  byId("draw-view").hidden = dataset;
  byId("dataset-view").hidden = !dataset;
  document.querySelectorAll("nav a").forEach((link, i) => (link.ariaCurrent = i === Number(dataset) ? "page" : null));
  tell("");
  if (dataset) showDataset();
}

byId("undo").onclick = pad.undo;
byId("clear").onclick = pad.clear;
byId("save").onclick = (event) => event.detail < 2; // The second half of a double-click saves nothing.
// A button or link that was clicked gives the keys back, or Enter would press it again. One reached by Tab keeps them.
addEventListener("click", (event) => event.detail && event.target.closest("button, a")?.blur());
// Each tab keeps its own writer, and a new one starts with the last. A browser may forbid storage.
try {
  byId("writer").value = sessionStorage.writer ?? localStorage.writer ?? "";
  byId("writer").oninput = (event) => (sessionStorage.writer = localStorage.writer = event.target.value);
} catch {}
byId("save-form").onsubmit = save;
addEventListener("hashchange", showView);
addEventListener("keydown", (event) => {
  if (byId("draw-view").hidden || event.isComposing) return;
  if (event.key === "Enter" && event.target.matches("input") && byId("save").disabled) save(event);
  else if (event.key === "Escape") pad.clear();
  else if (event.key.toLowerCase() === "z" && !event.target.matches("input")) pad.undo();
  else if (event.key === "Enter" && !event.target.matches("input, button, a")) save(event);
});
showView();
