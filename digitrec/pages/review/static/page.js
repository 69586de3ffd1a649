// One page: its scan beside its cells, any of which can be corrected.
import { byId, make, tell } from "./common.js";
import * as entry from "./entry.js";
import * as scan from "./scan.js";
import { check, mend, refresh, store, takeBack, withWaiting } from "./store.js";

const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
let key = "";
let page = null;
let drawn = null; // Stands for the grid that is on the screen.
let fields = [];
let outlines = null;
let selected = [0, 0, 0]; // A table, a row and a column.
let offered = null; // The selected cell, as the entry shows it.
let isMending = false;

export const asks = () => ({ key });
const at = (things, [table, row, column]) => things?.[table]?.[row]?.[column];

function cellAt(address) {
  const [table, row, column] = address;
  const own = page?.tables[table];
  if (!own?.rows[row]?.[column]) return null;
  const title = `column ${own.names[column]}, row ${row + 1}`;
  return withWaiting({ ...own.rows[row][column], page: page.key, address, title, pattern: own.patterns[column] });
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

function select(address) {
  const cell = cellAt(address);
  if (!cell) return;
  for (const things of [fields, outlines]) {
    at(things, selected)?.removeAttribute("aria-selected");
    at(things, address)?.setAttribute("aria-selected", "true");
    at(things, address)?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }
  [selected, offered] = [address, cell];
  entry.show(cell, byId("page-entry"), save);
}

// What was typed and not yet entered is kept, as in a spreadsheet.
function leaveFor(address) {
  if (entry.isEdited()) byId("entry").requestSubmit();
  if (!entry.isEdited()) select(address);
}

function save(typed) {
  const [table, row, column] = selected;
  check(offered, typed);
  paint(selected);
  select(cellAt([table, row + 1, column]) ? [table, row + 1, column] : selected);
}

function drawSheets() {
  const field = (address) => make("td", { onclick: () => leaveFor(address) });
  fields = page.tables.map(({ rows }, t) => rows.map((row, r) => row.map((_, c) => field([t, r, c]))));
  const sheets = page.tables.map((table, t) => {
    const caption = [page.tables.length > 1 ? `Table ${t + 1}.` : null, table.warning].filter(Boolean).join(" ");
    const heads = make("tr", {}, ...["", ...table.names].map((name) => make("th", {}, name)));
    const rows = fields[t].map((row, r) => make("tr", {}, make("th", {}, `${r + 1}`), ...row));
    return make("table", {}, caption ? make("caption", {}, caption) : null, heads, ...rows);
  });
  const none = make("p", {}, "No table was found here. With “Mend the grid” you can turn the page, or outline its table.");
  byId("sheets").replaceChildren(...(sheets.length ? sheets : [none]));
}

function showSums() {
  const sums = page.tables.flatMap((table, t) => table.sums.map((sum) => ({ ...sum, table: t })));
  const failed = sums.filter((sum) => !sum.holds);
  const lines = failed.map((sum) => make("button", { onclick: () => leaveFor([sum.table, ...sum.likeliest]) }, sum.warning));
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
  const grid = JSON.stringify([key, page.lost, page.turned, page.tables.map((table) => table.corners)]);
  if (grid !== drawn) drawAnew(grid);
  paintAll();
  showSums();
  const cell = cellAt(selected);
  if (!cell || entry.isEdited()) return;
  if (`${cell.readings} ${cell.checked}` !== `${offered.readings} ${offered.checked}`) select(selected);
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
function beside([table, row, column], [down, right]) {
  if (row + down < 0) return [table - 1, (page.tables[table - 1]?.rows.length ?? 0) - 1, 0];
  return row + down < page.tables[table].rows.length ? [table, row + down, column + right] : [table + 1, 0, 0];
}

export function onKey(event) {
  const step = event.key === "Enter" && event.shiftKey ? STEPS.ArrowUp : STEPS[event.key];
  if (event.target === byId("pages") || !page) return;
  if (event.key === "PageDown" || event.key === "PageUp") turnTo(event.key === "PageDown" ? 1 : -1);
  else if (event.key === "Escape") select(selected);
  else if (step && cellAt(selected) && (!step[1] || entry.isAtTheEnd(step[1]))) leaveFor(beside(selected, step));
  else return;
  event.preventDefault();
}

function turnTo(step) {
  const { pages } = store.state;
  const other = pages[pages.findIndex((one) => one.key === key) + step];
  if (other) location.hash = `page/${other.key}`;
}

scan.events.onSelect = leaveFor;
scan.events.onMend = async (change) => {
  if (isMending || !page) return;
  entry.commit();
  byId("panes").ariaBusy = isMending = true;
  tell("Reading the cells again…");
  if (await mend({ key, seen: page.mend, ...change })) tell("The cells were read again.");
  byId("panes").ariaBusy = isMending = false;
};
byId("unmend").onclick = () => takeBack(page.mend, "the change to the grid");
byId("previous").onclick = () => turnTo(-1);
byId("next").onclick = () => turnTo(1);
byId("pages").onchange = (event) => {
  event.target.blur();
  location.hash = `page/${event.target.value}`;
};
