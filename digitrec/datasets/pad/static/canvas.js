// Strokes by mouse, pen or touch. `changed` is called whenever they are complete.
export function sketchpad(canvas, changed) {
  const context = canvas.getContext("2d");
  let strokes = [];
  let pointer = null;
  const cleared = []; // Undoing brings each back, once the canvas is empty again.

  function paint() {
    context.fillStyle = "white";
    context.fillRect(0, 0, canvas.width, canvas.height);
    Object.assign(context, { lineWidth: 14, lineCap: "round", lineJoin: "round" });
    for (const stroke of strokes) {
      context.beginPath();
      context.moveTo(stroke[0][0] + 0.01, stroke[0][1]);
      for (const point of stroke) context.lineTo(...point);
      context.stroke();
    }
  }

  function extend(event) {
    const box = canvas.getBoundingClientRect();
    const scale = canvas.width / box.width;
    strokes.at(-1).push([(event.clientX - box.left) * scale, (event.clientY - box.top) * scale]);
  }

  function replace(kept) {
    [strokes, pointer] = [kept, null];
    paint();
    changed();
  }

  canvas.addEventListener("pointerdown", (event) => {
    if (pointer !== null || event.button !== 0) return;
    pointer = event.pointerId;
    document.activeElement.blur(); // Back to the shortcuts.
    if (event.isTrusted) canvas.setPointerCapture(pointer);
    strokes.push([]);
    extend(event);
    paint();
  });
  canvas.addEventListener("pointermove", (event) => {
    if (event.pointerId !== pointer) return;
    const steps = event.getCoalescedEvents?.() ?? [];
    (steps.length ? steps : [event]).forEach(extend);
    paint();
  });
  for (const name of ["pointerup", "pointercancel"]) {
    canvas.addEventListener(name, (event) => event.pointerId === pointer && replace(strokes));
  }
  paint();

  return {
    isEmpty: () => strokes.length === 0,
    undo: () => replace(strokes.length ? strokes.slice(0, -1) : (cleared.pop() ?? [])),
    clear() {
      if (strokes.length) cleared.push(strokes);
      replace([]);
    },
    strokes: () => [...strokes],
    remove(saved) {
      cleared.length = 0;
      strokes = strokes.filter((stroke) => !saved.includes(stroke));
      // A stroke that is under way goes on, and is recognised when it ends.
      if (pointer !== null && strokes.length) paint();
      else replace(strokes);
    },
    // toBlob waits for an idle moment, which can take longer than recognition itself.
    png: () => Uint8Array.from(atob(canvas.toDataURL("image/png").split(",")[1]), (c) => c.charCodeAt(0)),
  };
}
