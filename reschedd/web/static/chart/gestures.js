// Mouse, touch and keyboard, turned into calls on the chart.

const CLICK_SLACK = 5;
const WHEEL_LINE = 16;
const ZOOM_STEP = 1.5;

export function listen(chart, canvas) {
  listenToPointers(chart, canvas);
  canvas.addEventListener("wheel", (event) => onWheel(chart, event), { passive: false });
  canvas.addEventListener("keydown", (event) => onKey(chart, event));
}

function listenToPointers(chart, canvas) {
  const pointers = new Map();
  let [travelled, origin, dragging] = [0, null, false];
  const place = (event) => ({ x: event.offsetX, y: event.offsetY });

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, (origin = place(event)));
    [travelled, dragging] = [pointers.size > 1 ? Infinity : 0, false];
    chart.putBack();
  });
  canvas.addEventListener("pointermove", (event) => {
    const [from, to] = [pointers.get(event.pointerId), place(event)];
    if (!from) return chart.move || chart.hover(to);
    pointers.set(event.pointerId, to);
    const began = travelled >= CLICK_SLACK;
    travelled += Math.hypot(to.x - from.x, to.y - from.y);
    if (travelled < CLICK_SLACK) return;
    if (!began) {
      chart.grab(origin, event.pointerType === "touch");
      dragging = Boolean(chart.move);
    }
    // After Escape has put the bar back, the rest of the drag does nothing.
    if (dragging) return chart.move && chart.drag(to);
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    const reach = ({ x, y }) => Math.max(20, Math.hypot(x - other.x, y - other.y));
    if (other) chart.zoom(reach(to) / reach(from), other.x);
    else chart.pan(from.x - to.x, from.y - to.y);
    chart.hover(null);
  });
  canvas.addEventListener("pointerup", (event) => {
    if (!pointers.delete(event.pointerId)) return;
    if (chart.move) chart.drop();
    else if (travelled < CLICK_SLACK) chart.click(place(event));
  });
  canvas.addEventListener("pointercancel", (event) => {
    pointers.delete(event.pointerId);
    chart.putBack();
  });
  canvas.addEventListener("pointerleave", () => chart.hover(null));
}

function onWheel(chart, event) {
  const scale = event.deltaMode ? WHEEL_LINE : 1;
  const [across, down] = [event.deltaX * scale, event.deltaY * scale];
  if (event.ctrlKey || event.metaKey)
    chart.zoom(Math.exp(-Math.max(-40, Math.min(40, down)) / 120), event.offsetX);
  else if (event.shiftKey || Math.abs(across) > Math.abs(down)) chart.pan(across || down, 0);
  else return;
  event.preventDefault();
}

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const KEYS = {
  "+": (chart) => chart.zoom(ZOOM_STEP),
  "=": (chart) => chart.zoom(ZOOM_STEP),
  "-": (chart) => chart.zoom(1 / ZOOM_STEP),
  n: (chart) => chart.showNow(),
  a: (chart) => chart.showAll(),
  m: (chart) => chart.pickUpCursor(),
  Enter: (chart) => (chart.move ? chart.drop() : chart.openCursor()),
};

function onKey(chart, event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const arrow = ARROWS[event.key];
  if (arrow && chart.move) chart.nudge(arrow[0] * (event.shiftKey ? 8 : 1), arrow[1]);
  else if (event.key === "Escape" && chart.move) chart.putBack();
  else if (arrow && event.shiftKey) chart.pan(arrow[0] * 120, arrow[1] * 120);
  else if (arrow) chart.moveCursor(...arrow);
  else if (Object.hasOwn(KEYS, event.key)) KEYS[event.key](chart);
  else return;
  event.preventDefault();
}
