// The scan with its grid: zooming, and the tools that mend the grid. Its points are in the scan's own pixels.
import { byId, call, tell } from "./common.js";

const svg = byId("scan");
const pane = byId("scan-pane");
const ZOOM_STEP = 1.4;
const MOST_ZOOM = 12;
const MARGIN = 0.02; // Of the longer side, so that a line at the picture's edge can be reached.
const HINTS = {
  move: "Drag a line to where it belongs.",
  row: "Click where a line between rows is missing. Above or below the table, that adds a row.",
  column: "Click where a line between columns is missing. Beside the table, that adds a column.",
  remove: "Click a line. An inner one joins its two sides, and an outer one drops its row or column.",
  outline: "Drag from one corner of a table to the opposite one, and its grid is found anew.",
};
let zoom = 1;
let sides = [1, 1];
let layer = null;
let drag = null;

export const events = { onMend: () => {}, onSelect: () => {} };

function shape(tag, attributes, parent = layer) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return parent.appendChild(element);
}

// The point of the pane at x and y stays where it is.
export function zoomTo(wanted, x = pane.clientWidth / 2, y = pane.clientHeight / 2) {
  const before = svg.getBoundingClientRect();
  const corner = pane.getBoundingClientRect();
  const shares = [(corner.left + x - before.left) / before.width, (corner.top + y - before.top) / before.height];
  zoom = Math.min(Math.max(wanted, 1), MOST_ZOOM);
  const scale = zoom * Math.min((pane.offsetWidth - 4) / sides[0], (pane.offsetHeight - 4) / sides[1]);
  svg.setAttribute("width", Math.max(1, sides[0] * scale));
  svg.setAttribute("height", Math.max(1, sides[1] * scale));
  pane.scrollTo(shares[0] * sides[0] * scale - x, shares[1] * sides[1] * scale - y);
}

function drawLines(corners, table) {
  const columns = corners[0].map((_, column) => corners.map((row) => row[column]));
  for (const [axis, lines] of Object.entries({ row: corners, column: columns })) {
    lines.forEach((line, boundary) => {
      shape("polyline", { class: "line", points: line.join(" ") });
      shape("polyline", { class: "handle", points: line.join(" ") }).line = { table, axis, boundary };
    });
  }
}

// Gives each cell's outline, by table, row and column.
export async function draw(page) {
  let size = null;
  let problem = page.lost;
  if (!problem) size = await call("GET", `pages/${page.key}/size`).catch((error) => void (problem = error.message));
  svg.replaceChildren();
  Object.assign(byId("lost"), { textContent: problem, hidden: !problem });
  if (!size) return null;
  const [width, height] = size;
  const margin = MARGIN * Math.max(width, height);
  sides = (page.turned % 180 ? [height, width] : size).map((side) => side + 2 * margin);
  svg.setAttribute("viewBox", [-margin, -margin, ...sides].join(" "));
  const shift = { 0: [0, 0], 90: [0, width], 180: [width, height], 270: [height, 0] }[page.turned];
  layer = shape("g", { transform: `translate(${shift}) rotate(${-page.turned})` }, svg);
  shape("image", { href: `api/pages/${page.key}/scan`, width, height, preserveAspectRatio: "none" });
  const outlines = page.tables.map(({ rows, corners }, t) =>
    rows.map((row, r) =>
      row.map((_, c) => {
        const points = [corners[r][c], corners[r][c + 1], corners[r + 1][c + 1], corners[r + 1][c]].join(" ");
        return Object.assign(shape("polygon", { points }), { address: [t, r, c] });
      }),
    ),
  );
  page.tables.forEach((table, t) => drawLines(table.corners, t));
  zoomTo(zoom);
  return outlines;
}

export function useTool(tool) {
  if (tool) svg.dataset.tool = tool;
  else delete svg.dataset.tool;
  for (const button of document.querySelectorAll("button[data-tool]")) button.ariaPressed = button.dataset.tool === tool;
  byId("mend").ariaPressed = Boolean(tool);
  byId("mending").hidden = !tool;
  tell(HINTS[tool] ?? "");
}

function pointOf(event) {
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(layer.getScreenCTM().inverse());
  return [x, y];
}

svg.onclick = (event) => {
  const { tool } = svg.dataset;
  if (!tool && event.target.address) events.onSelect(event.target.address);
  if (tool === "row" || tool === "column") events.onMend({ action: "add", axis: tool, point: pointOf(event) });
  if (tool === "remove" && event.target.line) events.onMend({ action: "remove", ...event.target.line });
};
svg.onpointerdown = (event) => {
  const { tool } = svg.dataset;
  if (tool !== "outline" && !(tool === "move" && event.target.line)) return;
  const line = tool === "move" ? event.target.line : null;
  const points = line ? event.target.getAttribute("points") : "";
  drag = { start: pointOf(event), line, shown: shape("polyline", { class: "dragged", points }), hasMoved: false };
  svg.setPointerCapture(event.pointerId);
};
svg.onpointermove = (event) => {
  if (!drag) return;
  const [[left, top], [x, y]] = [drag.start, pointOf(event)];
  drag.hasMoved = true;
  if (drag.line) drag.shown.setAttribute("transform", `translate(${x - left} ${y - top})`);
  else drag.shown.setAttribute("points", [left, top, x, top, x, y, left, y, left, top].join(" "));
};
svg.onpointerup = svg.onpointercancel = (event) => {
  if (!drag) return;
  const { start, line, shown, hasMoved } = drag;
  drag = null;
  shown.remove();
  if (!hasMoved || event.type === "pointercancel") return;
  events.onMend({ point: pointOf(event), ...(line ? { action: "move", ...line } : { action: "outline", opposite: start }) });
};
pane.addEventListener("wheel", (event) => {
  if (!event.ctrlKey) return; // A pinch on a touchpad comes as Ctrl and the wheel.
  event.preventDefault();
  const corner = pane.getBoundingClientRect();
  zoomTo(zoom * ZOOM_STEP ** Math.min(Math.max(-event.deltaY / 40, -1), 1), event.clientX - corner.left, event.clientY - corner.top);
});
new ResizeObserver(() => zoomTo(zoom)).observe(pane, { box: "border-box" });
byId("zoom-in").onclick = () => zoomTo(zoom * ZOOM_STEP);
byId("zoom-out").onclick = () => zoomTo(zoom / ZOOM_STEP);
byId("zoom-fit").onclick = () => zoomTo(1);
byId("mend").onclick = () => useTool(svg.dataset.tool ? null : "move");
for (const button of document.querySelectorAll("button[data-tool]")) button.onclick = () => useTool(button.dataset.tool);
for (const button of document.querySelectorAll("button[data-turn]")) {
  button.onclick = () => events.onMend({ action: "turn", by: Number(button.dataset.turn) });
}
