import { byId, make } from "./common.js";

function neighbour({ label, distance, image, votes, yours }) {
  const caption = `${label}${yours ? " (yours)" : ""}\nd = ${Number(distance.toPrecision(3))}`;
  const picture = image && make("img", { src: image, alt: `A stored ${label}` });
  return make("figure", { className: votes ? "neighbour votes" : "neighbour" }, picture, make("figcaption", {}, caption));
}

function answer({ model, label, confidence, rough, neighbours }) {
  const percent = Math.min(99, Math.round(100 * confidence));
  const sure = confidence === null ? "" : `${rough ? "roughly " : ""}${percent}% sure`;
  const nearest = neighbours.length
    ? [make("div", { className: "row top" }, ...neighbours.map(neighbour)),
       make("div", { className: "note" }, "Nearest neighbours and their distances. Those framed in blue vote.")]
    : [];
  const verdict = make("span", { className: "answer" }, label ?? "?");
  return make("div", { className: "card" }, make("h2", {}, model), verdict, label === null ? "rejected" : sure, ...nearest);
}

function trace(contours, size) {
  const context = byId("contour").getContext("2d");
  const scale = context.canvas.width / Math.max(...size);
  context.reset();
  Object.assign(context, { lineWidth: 3, lineJoin: "round", strokeStyle: "#0b57b8" });
  for (const contour of contours) {
    const points = contour.map((point) => point.map((value) => (value + 0.5) * scale));
    context.beginPath();
    points.forEach((point) => context.lineTo(...point));
    context.closePath();
    context.stroke();
    context.fillStyle = "#0b57b8";
    for (let i = 3; i < points.length - 1; i += 8) {
      const [[x, y], [nextX, nextY]] = points.slice(i, i + 2);
      context.save();
      context.translate(x, y);
      context.rotate(Math.atan2(nextY - y, nextX - x));
      context.fill(new Path2D("M16 0L-3 9V-9Z"));
      context.restore();
    }
    context.fillStyle = "#d1242f";
    context.beginPath();
    context.arc(...points[0], 10, 0, 2 * Math.PI);
    context.fill();
  }
}

// With null, back to the hint.
export function showReply(reply) {
  byId("hint").hidden = reply !== null;
  byId("explanation").hidden = reply === null;
  byId("answers").replaceChildren(...(reply?.answers ?? []).map(answer));
  if (reply === null) return;
  byId("normalised").src = reply.image;
  byId("code").textContent = reply.code;
  trace(reply.contours, reply.size);
}
