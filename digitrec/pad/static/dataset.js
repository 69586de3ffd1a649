import { byId, call, make, tell, turns } from "./common.js";

const STORES = { all: "Every drawing", edited: "After editing", condensed: "Then condensing" };
const nextTurn = turns();
const tickets = [];
let drawings = [];
let analysis = null;

function table(header, rows) {
  const cell = (value, heading) => make(heading ? "th" : "td", {}, String(value));
  const line = (row, top) => make("tr", {}, ...row.map((value, i) => cell(value, top || i === 0)));
  return make("table", {}, line(header, true), ...rows.map((row) => line(row, false)));
}

async function change(work) {
  try {
    tell(await work());
  } catch (error) {
    tell(error.message, true);
  }
  byId("restore").hidden = tickets.length === 0;
  showDataset();
}

function card({ id, label, writer }) {
  const input = make("input", { value: label, ariaLabel: "Label", title: "Type another label to relabel" });
  input.onchange = () => change(async () => {
    const moved = await call("PATCH", `drawings/${id}?${new URLSearchParams({ label: input.value })}`);
    return `Relabelled as ${moved.label}.`;
  });
  const remove = make("button", { ariaLabel: "Delete", title: "Delete" }, "✕");
  remove.onclick = () => change(async () => {
    tickets.push((await call("DELETE", `drawings/${id}`)).ticket);
    return `Deleted a drawing of ${label}.`;
  });
  const picture = make("img", { loading: "lazy", src: `api/drawings/${id}`, alt: `A drawing of ${label}` });
  return make("figure", { className: "card" }, picture, make("figcaption", {}, writer), input, remove);
}

function showGallery() {
  const filter = byId("filter").value;
  const removed = new Set(analysis?.stores[filter].removed);
  const shown = drawings.filter(({ id }) => filter === "all" || removed.has(id));
  byId("gallery").replaceChildren(...(shown.length ? shown.map(card) : ["None."]));
}

function showCounts() {
  const distinct = (key) => [...new Set(drawings.map((drawing) => drawing[key]))].sort();
  const writers = distinct("writer");
  const rows = distinct("label").map((label) => {
    const own = drawings.filter((drawing) => drawing.label === label);
    return [label, ...writers.map((writer) => own.filter((drawing) => drawing.writer === writer).length), own.length];
  });
  byId("counts").replaceChildren(table(["Label", ...writers.map((writer) => writer || "unnamed"), "Total"], rows));
}

function showAnalysis() {
  const { classes, confusion, stores } = analysis;
  const rows = Object.entries(stores).map(([name, { size, removed, accuracy }]) =>
    [STORES[name], size, removed.length, `${accuracy.toFixed(1)}%`]);
  byId("stores").replaceChildren(table(["Store", "Kept", "Removed", "Accuracy"], rows));
  byId("confusion").replaceChildren(table(["", ...classes], confusion.map((row, i) => [classes[i], ...row.map((n) => n || "·")])));
  byId("confusion-card").hidden = false;
  if (byId("filter").value !== "all") showGallery();
}

export async function showDataset() {
  const isLatest = nextTurn();
  byId("stores").replaceChildren("Measuring…");
  byId("confusion-card").hidden = true;
  try {
    const listing = await call("GET", "drawings");
    if (!isLatest()) return;
    [drawings, analysis] = [listing.drawings, null];
    byId("total").textContent = `${drawings.length} drawing${drawings.length === 1 ? "" : "s"} in ${listing.folder}`;
  } catch (error) {
    byId("stores").replaceChildren();
    return tell(error.message, true);
  }
  showCounts();
  showGallery();
  const reply = await call("GET", "analysis").catch((error) => error);
  if (!isLatest()) return;
  if (reply instanceof Error) return byId("stores").replaceChildren(reply.message);
  analysis = reply;
  showAnalysis();
}

byId("filter").onchange = showGallery;
byId("restore").onclick = () => change(async () => {
  await call("POST", `restore/${tickets.at(-1)}`);
  tickets.pop();
  return "Restored.";
});
