// One page: its scan beside its cells, any of which can be corrected.
import { byId, make, tell } from "./common.js";
import * as entry from "./entry.js";
import * as scan from "./scan.js";
import { change, check, refresh, store, takeBack, withWaiting } from "./store.js";

const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
let key = "";
let page = null;
let drawn = null; // Stands for the grid that is on the screen.
let fields = [];
let outlines = null;
let selected = [0, 0, 0]; // A table, a row and a column.
let offered = null; // The selected cell, as the entry shows it.
let isMending = false;
let tabbedFrom = null; // The column where a run of Tabs began. Enter goes back to it, as in a spreadsheet.

export const asks = () => ({ key });
const at = (things, [table, row, column]) => things?.[table]?.[row]?.[column];

function cellAt(address) {
  const [table, row, column] = address;
  const own = page?.tables[table];
  if (!own?.rows[row]?.[column]) return null;
  const title = `column ${own.names[column]}, row ${row + 1}`;
  return withWaiting({ ...own.rows[row][column], page: page.key, address, title, pattern: own.patterns[column] });
}

// The merged cell that covers a place, or else the place itself, as [row, column, rows, columns].
function spanAt([table, row, column]) {
  const covers = ([top, left, rows, columns]) => row >= top && row < top + rows && column >= left && column < left + columns;
  return page.tables[table]?.merged.find(covers) ?? [row, column, 1, 1];
}

function paint(address) {
  const cell = cellAt(address);
  const classes = ["checked", "doubtful", "failed"].filter((name) => cell[name]).join(" ");
  const field = at(fields, address);
  if (field.textContent !== cell.shown) field.textContent = cell.shown;
  for (const element of [field, at(outlines, address)]) {
    const own = cell.status === "text" ? `${classes} text` : classes;
    if (element && element.getAttribute("class") !== own) element.setAttribute("class", own);
  }
}

function showStructure() {
  const [table, row] = selected;
  const [, , rows, columns] = spanAt(selected);
  byId("split").disabled = rows * columns === 1;
  byId("merge-right").disabled = !cellAt(beside(STEPS.ArrowRight));
  byId("merge-down").disabled = row + rows === page.tables[table].rows.length;
  byId("no-headings").disabled = !page.tables[table].headings;
  byId("join").disabled = table > 0 || !page.may_join;
  byId("join").ariaPressed = table === 0 && page.continues;
}

function select(wanted) {
  if (!cellAt(wanted)) return;
  const address = [wanted[0], ...spanAt(wanted).slice(0, 2)];
  const cell = cellAt(address);
  for (const things of [fields, outlines]) {
    at(things, selected)?.removeAttribute("aria-selected");
    at(things, address)?.setAttribute("aria-selected", "true");
    at(things, address)?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }
  [selected, offered] = [address, cell];
  entry.show(cell, byId("page-entry"), { save });
  showStructure();
  // So that a reload comes back to this cell.
  if (location.hash === "#page" || location.hash.startsWith(`#page/${key}`)) history.replaceState(null, "", `#page/${key}/${address}`);
}

// What was typed and not yet entered is kept, as in a spreadsheet.
function leaveFor(address) {
  const from = selected;
  tabbedFrom = null;
  entry.commit();
  if (!entry.isEdited()) select(cellAt(address) ? address : from);
}

// Gives whether there is such a cell. After the last one, Tab leaves the sheet.
function tab(step) {
  const [table, row, column] = selected;
  const start = tabbedFrom ?? column;
  const wrapped = [table, row + step, step > 0 ? 0 : page.tables[table].names.length - 1];
  const next = [beside([0, step]), wrapped].find(cellAt);
  if (!next && !entry.isEdited()) return false;
  leaveFor(next ?? selected);
  tabbedFrom = next === wrapped ? null : start;
  return true;
}

function save(typed) {
  const [table, row, column] = selected;
  check(offered, typed);
  paint(selected);
  const below = [table, row + spanAt(selected)[2], tabbedFrom ?? column];
  tabbedFrom = null;
  select(cellAt(below) ? below : selected);
}

function drawSheets() {
  const field = (address) => {
    const [row, column, rowSpan, colSpan] = spanAt(address);
    const hidden = row !== address[1] || column !== address[2];
    return make("td", { onclick: () => leaveFor(address), ...(hidden ? { hidden } : { rowSpan, colSpan }) });
  };
  fields = page.tables.map(({ rows }, t) => rows.map((row, r) => row.map((_, c) => field([t, r, c]))));
  const sheets = page.tables.map((table, t) => {
    const continues = !t && page.continues && "It continues the table of the page before, on one sheet.";
    const caption = [page.tables.length > 1 && `Table ${t + 1}.`, table.title, continues, table.warning].filter(Boolean).join(" ");
    const heads = make("tr", {}, ...["", ...table.names].map((name) => make("th", {}, name)));
    const rows = fields[t].map((row, r) => make("tr", { className: r < table.headings ? "heading" : "" }, make("th", {}, `${r + 1}`), ...row));
    return make("table", {}, caption ? make("caption", {}, caption) : null, heads, ...rows);
  });
  const none = make("p", {}, "No table was found here. With “Mend the grid” you can turn the page, or outline its table.");
  byId("sheets").replaceChildren(...(sheets.length ? sheets : [none]));
}

function showSums() {
  const sums = page.tables.flatMap((table, t) => table.sums.map((sum) => ({ ...sum, table: t })));
  const failed = sums.filter((sum) => !sum.holds);
  const lines = failed.map((sum) => make("button", { onclick: () => leaveFor([sum.table, ...(sum.likeliest ?? sum.total)]) }, sum.warning));
  const count = sums.length ? `Sums that hold: ${sums.length - failed.length} of ${sums.length}.` : "";
  byId("sums").replaceChildren(count, ...lines);
}

function showPages(pages) {
  const options = pages.map((one) => {
    const name = `${one.name} (${one.doubtful ? `${one.doubtful} to check` : "none to check"})`;
    return make("option", { value: one.key, selected: one.key === key }, name);
  });
  if (document.activeElement !== byId("pages")) byId("pages").replaceChildren(...options);
  byId("previous").disabled = key === pages[0].key;
  byId("next").disabled = key === pages.at(-1).key;
}

function paintAll() {
  fields.forEach((rows, t) => rows.forEach((row, r) => row.forEach((_, c) => paint([t, r, c]))));
}

async function drawAnew(grid) {
  [drawn, outlines] = [grid, null];
  drawSheets();
  entry.show(null);
  select(cellAt(selected) ? selected : [0, 0, 0]);
  const found = await scan.draw(page);
  if (drawn !== grid) return;
  outlines = found;
  paintAll();
  if (!entry.isEdited()) select(selected);
}

export function update(state) {
  page = state.page;
  key = page.key;
  showPages(state.pages);
  byId("unmend").disabled = !page.mend;
  const shapes = page.tables.map(({ corners, headings, merged }) => [corners, headings, merged]);
  const grid = JSON.stringify([key, page.lost, page.turned, page.continues, shapes]);
  if (grid !== drawn) drawAnew(grid);
  paintAll();
  showSums();
  const cell = cellAt(selected);
  if (!cell || entry.isEdited()) return;
  if (`${cell.readings} ${cell.seen}` !== `${offered.readings} ${offered.seen}`) select(selected);
  else entry.explain(cell);
}

export function enter(wanted, address) {
  [key, page, drawn] = [wanted ?? key, null, null];
  if (wanted) selected = address?.split(",").map(Number) ?? [0, 0, 0];
  entry.show(null);
  refresh();
}

export function undone(cell) {
  if (!cell) return;
  if (cell.page !== key) location.hash = `page/${cell.page}/${cell.address}`;
  else select(cell.address);
}

export const leave = entry.commit;

// Above a table's first row and below its last lie the page's other tables.
function beside(step) {
  const [table, row, column] = selected;
  const [down, right] = step.map((way, axis) => (way > 0 ? spanAt(selected)[2 + axis] : way));
  if (row + down < 0) return [table - 1, (page.tables[table - 1]?.rows.length ?? 0) - 1, 0];
  return row + down < page.tables[table].rows.length ? [table, row + down, column + right] : [table + 1, 0, 0];
}

export function onKey(event) {
  const step = event.key === "Enter" && event.shiftKey ? STEPS.ArrowUp : STEPS[event.key];
  if (event.target === byId("pages") || !page) return;
  if (event.key === "PageDown" || event.key === "PageUp") turnTo(event.key === "PageDown" ? 1 : -1);
  else if (event.key === "Escape") {
    entry.discard();
    select(selected);
  } else if (event.key === "Tab") {
    if (event.target !== byId("typed") || !tab(event.shiftKey ? -1 : 1)) return;
  } else if (step && cellAt(selected) && (!step[1] || entry.isAtTheEnd(step[1]))) leaveFor(beside(step));
  else return;
  event.preventDefault();
}

function turnTo(step) {
  const { pages } = store.state;
  const other = pages[pages.findIndex((one) => one.key === key) + step];
  if (other) location.hash = `page/${other.key}`;
}

scan.events.onSelect = leaveFor;
scan.events.onMend = async (mend) => {
  if (isMending || !page) return;
  entry.commit();
  byId("panes").ariaBusy = isMending = true;
  tell("Reading the cells again…");
  const reply = await change("mends", { key, seen: page.mend, ...mend }, "the change to the grid");
  if (reply?.losses.length) tell(`The cells were read again, but: ${reply.losses.join(" ")} Undo takes that back.`, true);
  else if (reply) tell("The cells were read again.");
  byId("panes").ariaBusy = isMending = false;
};

function reshape(what, label, step) {
  if (!page || !cellAt(selected)) return;
  const boxes = [selected, step && beside(step)].filter(Boolean).map((address) => cellAt(address).box);
  leaveFor(selected);
  change("shapes", { key, boxes, what }, label);
}

byId("headings").onclick = () => reshape("headings", "setting the headings");
byId("no-headings").onclick = () => reshape("no headings", "setting the headings");
byId("merge-right").onclick = () => reshape("merge", "merging cells", STEPS.ArrowRight);
byId("merge-down").onclick = () => reshape("merge", "merging cells", STEPS.ArrowDown);
byId("split").onclick = () => reshape("split", "splitting a cell");
byId("join").onclick = () => (page.continues ? reshape("part", "parting the tables") : reshape("join", "joining the tables"));
byId("structure").onclick = () => {
  byId("structuring").hidden = !byId("structuring").hidden;
  byId("structure").ariaPressed = !byId("structuring").hidden;
};
byId("unmend").onclick = () => takeBack(page.mend, "the change to the grid");
byId("previous").onclick = () => turnTo(-1);
byId("next").onclick = () => turnTo(1);
byId("pages").onchange = (event) => {
  event.target.blur();
  location.hash = `page/${event.target.value}`;
};
