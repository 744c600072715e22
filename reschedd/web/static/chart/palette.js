// The canvas takes its colours from the style sheet, so that both follow the light or dark scheme.

const NAMES =
  "surface band line grid ink muted closed accent late moved down maintenance changeover finished trial".split(
    " ",
  );
const HUES = 8;

export function readPalette(canvas) {
  const style = getComputedStyle(canvas);
  const colour = (name) => style.getPropertyValue(`--${name}`).trim();
  const palette = Object.fromEntries(NAMES.map((name) => [name, colour(name)]));
  const hues = (prefix) => Array.from({ length: HUES }, (_, index) => colour(`${prefix}-${index}`));
  const context = canvas.getContext("2d");
  return {
    ...palette,
    bars: hues("bar"),
    runningBars: hues("running"),
    font: style.fontFamily,
    downHatch: hatch(context, palette.down, [
      [-1, 9, 9, -1],
      [-1, -1, 9, 9],
    ]),
    maintenanceHatch: hatch(context, palette.maintenance, [[-1, 9, 9, -1]]),
  };
}

const hueByName = new Map();

/** Work of one family shares a colour, which shows batches; work of no family takes its order's. */
export function hueOf(operation) {
  const name = operation.family || operation.order.id;
  if (!hueByName.has(name)) {
    if (hueByName.size > 100_000) hueByName.clear();
    hueByName.set(name, hueByName.size % HUES);
  }
  return hueByName.get(name);
}

function hatch(context, colour, lines) {
  const tile = Object.assign(document.createElement("canvas"), { width: 8, height: 8 });
  const pen = tile.getContext("2d");
  pen.fillStyle = pen.strokeStyle = colour;
  pen.globalAlpha = 0.1;
  pen.fillRect(0, 0, 8, 8);
  pen.globalAlpha = 0.5;
  for (const [x0, y0, x1, y1] of lines) {
    pen.moveTo(x0, y0);
    pen.lineTo(x1, y1);
  }
  pen.stroke();
  return context.createPattern(tile, "repeat");
}
