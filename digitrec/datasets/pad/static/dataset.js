import { byId, call, make, tell, turns } from "./common.js";

const STORES = { all: "Every drawing", edited: "After editing", condensed: "Then condensing" };
const nextTurn = turns();
const tickets = [];
const cards = new Map(); // By the drawing's id.
const TIME_TO_READ = 5000; // Milliseconds. A refusal stays in view beside what succeeds within them.
let refusal = { text: "", at: 0 };
let changes = Promise.resolve();
let drawings = [];
let analysis = null;

function table(header, rows) {
  const cell = (value, heading) => make(heading ? "th" : "td", {}, String(value));
  const line = (row, top) => make("tr", {}, ...row.map((value, i) => cell(value, top || i === 0)));
  return make("table", {}, line(header, true), ...rows.map((row) => line(row, false)));
}

// One change at a time, in the order given: a relabelled drawing has a new id, which the next change needs.
function change(work) {
  changes = changes.then(async () => {
    nextTurn(); // A listing that is on its way is out of date now.
    try {
      const done = await work();
      const isRecent = Date.now() - refusal.at < TIME_TO_READ;
      tell(isRecent ? `${refusal.text} ${done}` : done, isRecent);
    } catch (error) {
      refusal = { text: error.message, at: Date.now() };
      tell(error.message, true);
    }
    byId("restore").hidden = tickets.length === 0;
    showDataset();
  });
}

// An input that sends what was typed, and goes back to the stored value if that is refused.
function field(drawing, key, properties, send) {
  const input = make("input", { value: drawing[key], className: key, ...properties });
  let sending = null;
  input.onchange = () => {
    const typed = input.value;
    if (typed === sending) return;
    sending = typed;
    change(async () => {
      const showStored = () => input.value === typed && (input.value = drawing[key]);
      try {
        const done = await send(new URLSearchParams({ [key]: typed }));
        showStored();
        return done;
      } catch (error) {
        if (error.status) showStored(); // With no server, the text stays, and Enter sends it again.
        throw error;
      } finally {
        sending = null;
      }
    });
  };
  input.onkeydown = (event) => {
    if (event.key !== "Enter" || input.value === drawing[key]) return;
    input.onchange();
  };
  return input;
}

function card(listed) {
  const drawing = { ...listed };
  const picture = make("img", { loading: "lazy", src: `api/drawings/${drawing.id}`, alt: `A drawing of ${drawing.label}` });
  const figure = make("figure", { className: "card" }, picture);
  const label = field(drawing, "label", { ariaLabel: "Label", title: "Type another label to relabel" }, async (query) => {
    const moved = await call("PATCH", `drawings/${drawing.id}?${query}`);
    cards.delete(drawing.id);
    cards.set(moved.id, figure);
    Object.assign(drawing, moved);
    Object.assign(picture, { src: `api/drawings/${moved.id}`, alt: `A drawing of ${moved.label}` });
    return `Relabelled as ${moved.label}.`;
  });
  const writer = field(drawing, "writer", { ariaLabel: "Writer", placeholder: "writer", maxLength: 60 }, async (query) => {
    Object.assign(drawing, await call("PUT", `drawings/${drawing.id}/writer?${query}`));
    return `The writer is now ${drawing.writer || "unnamed"}.`;
  });
  const remove = make("button", { ariaLabel: "Delete", title: "Delete" }, "✕");
  remove.onclick = (event) => {
    if (event.detail > 1) return; // The second click of a double-click may land on the next drawing.
    remove.disabled = true;
    change(async () => {
      try {
        tickets.push((await call("DELETE", `drawings/${drawing.id}`)).ticket);
      } finally {
        remove.disabled = false;
      }
      cards.delete(drawing.id);
      figure.remove();
      return `Deleted a drawing of ${drawing.label}.`;
    });
  };
  // Another tab may have changed the writer. What is being typed here stays.
  figure.update = (now) => {
    if (writer.value === drawing.writer) writer.value = now.writer;
    drawing.writer = now.writer;
  };
  figure.append(label, remove, writer);
  return figure;
}

// A card that is still wanted is left where it is, with whatever is being typed in it.
function showGallery() {
  const [filter, gallery] = [byId("filter").value, byId("gallery")];
  if (filter !== "all" && analysis === null && cards.size) return;
  const removed = new Set(analysis?.stores[filter].removed);
  const shown = drawings.filter(({ id }) => filter === "all" || removed.has(id));
  const wanted = new Set(shown.map(({ id }) => id));
  for (const [id, figure] of cards) {
    if (wanted.has(id) || figure.querySelector("input:focus")) continue;
    figure.remove();
    cards.delete(id);
  }
  let before = null;
  for (const drawing of shown) {
    if (!cards.has(drawing.id)) {
      cards.set(drawing.id, card(drawing));
      if (before) before.after(cards.get(drawing.id));
      else gallery.prepend(cards.get(drawing.id));
    }
    before = cards.get(drawing.id);
    before.update(drawing);
  }
  byId("no-drawings").hidden = cards.size > 0;
}

function showLeftOut(files) {
  byId("left-out").hidden = files.length === 0;
  byId("left-out-files").replaceChildren(...files.map((file) => make("li", {}, file)));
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
  // Earlier figures stay until the new ones come, so that the gallery does not jump under the pointer.
  if (!byId("stores").hasChildNodes()) byId("stores").replaceChildren("Measuring…");
  byId("figures").ariaBusy = "true";
  try {
    const listing = await call("GET", "drawings");
    if (!isLatest()) return;
    [drawings, analysis] = [listing.drawings, null];
    byId("total").textContent = `${drawings.length} drawing${drawings.length === 1 ? "" : "s"} in ${listing.folder}`;
    showLeftOut(listing.left_out);
  } catch (error) {
    byId("stores").replaceChildren();
    byId("figures").ariaBusy = "false";
    return tell(error.message, true);
  }
  showCounts();
  showGallery();
  const reply = await call("GET", "analysis").catch((error) => error);
  if (!isLatest()) return;
  byId("figures").ariaBusy = "false";
  if (reply instanceof Error) {
    byId("confusion-card").hidden = true;
    return byId("stores").replaceChildren(reply.message);
  }
  analysis = reply;
  showAnalysis();
}

byId("filter").onchange = () => {
  cards.clear();
  byId("gallery").replaceChildren();
  showGallery();
};
byId("restore").onclick = (event) => {
  if (event.detail > 1) return;
  change(async () => {
    if (!tickets.length) return "There is nothing more to restore.";
    await call("POST", `restore/${tickets.at(-1)}`).catch((error) => {
      if (error.status === 404) tickets.pop(); // It is gone for good, and must not block the earlier ones.
      throw error;
    });
    tickets.pop();
    return "Restored.";
  });
};
