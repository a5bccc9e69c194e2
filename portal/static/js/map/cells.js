// Painting the sheets of a grid: their shade, their edges and their names.

import { MARGIN, colour, trace } from "./canvas.js";
import { linesOf, turnsIn } from "./world.js";

// The opacity of the palest and the deepest shade, which `.ramp` in map.css repeats.
const [PALEST, DEEPEST] = [0.05, 0.34];
// Pixels that a sheet must be wide to carry its name.
const LABELLED = 44;
// Where a name may stand, by preference, in shares of the room that its sheet leaves around it.
const SPOTS = [[0, 0], [0, -0.5], [0, 0.5], [0, -1], [0, 1], [-1, -1], [1, -1], [-1, 1], [1, 1]];

/** Shades go by rank, since a few sheets hold far more than all the others. */
export function shadesOf(counts) {
  const ranked = [...new Set(counts)].sort((a, b) => a - b);
  const share = (count) => (ranked.length > 1 ? ranked.findLastIndex((each) => each <= count) / (ranked.length - 1) : 0.4);
  return ({ local }) => (local ? PALEST + Math.max(0, share(local)) * (DEEPEST - PALEST) : 0);
}

function* inView(frame, cells) {
  for (const cell of cells) {
    const [west, south, east, north] = cell.bounds;
    for (const turn of turnsIn(frame.view, cell.bounds)) {
      const [x, y] = [frame.x(west + turn), frame.y(north)];
      yield { cell, turn, x, y, width: frame.x(east + turn) - x, height: frame.y(south) - y };
    }
  }
}

function addTo(path, frame, { cell, turn, x, y, width, height }) {
  if (cell.shape) linesOf(cell.shape).forEach((ring) => trace(path, frame, ring, turn));
  else path.rect(x, y, width, height);
  return path;
}

export function shadeCells(context, frame, cells, shade) {
  context.fillStyle = colour("--shade");
  for (const placed of inView(frame, cells)) {
    context.globalAlpha = shade(placed.cell);
    if (placed.cell.shape) context.fill(addTo(new Path2D(), frame, placed), "evenodd");
    else context.fillRect(placed.x, placed.y, placed.width, placed.height);
  }
}

/** Rub out what has been painted under these sheets. */
export function clearCells(context, frame, cells) {
  const path = new Path2D();
  for (const placed of inView(frame, cells)) addTo(path, frame, placed);
  context.globalCompositeOperation = "destination-out";
  context.globalAlpha = 1;
  context.fill(path);
  context.globalCompositeOperation = "source-over";
}

/** The part of a large sheet that is on the screen, so that its name stays in sight. */
function onScreen(placed, frame) {
  const [west, south, east, north] = frame.view;
  const share = MARGIN / (1 + 2 * MARGIN);
  const clip = (start, length, whole) => {
    const [from, to] = [Math.max(start, whole * share), Math.min(start + length, whole * (1 - share))];
    return length > whole / 3 && to - from > 2 * LABELLED ? [from, to - from] : [start, length];
  };
  const [x, width] = clip(placed.x, placed.width, frame.x(east) - frame.x(west));
  const [y, height] = clip(placed.y, placed.height, frame.y(south) - frame.y(north));
  return placed.cell.shape ? placed : { ...placed, x, y, width, height };
}

export function outlineCells(context, frame, cells, width, opacity) {
  const path = new Path2D();
  for (const placed of inView(frame, cells)) addTo(path, frame, placed);
  context.strokeStyle = colour("--brand");
  context.lineWidth = width;
  context.globalAlpha = opacity;
  context.stroke(path);
}

/** Returns whether the sheets were large enough. `broad` is for those of the series above. */
export function labelCells(context, frame, space, cells, { broad = false } = {}) {
  const all = [...inView(frame, cells)];
  const typical = all.map(({ width }) => width).sort((a, b) => a - b)[all.length >> 1] ?? 0;
  // A long number on every small sheet would hide the map.
  if (!all.length || typical < (all[0].cell.name ? LABELLED : 11 * all[0].cell.number.length)) return false;
  const size = broad ? 11 : Math.max(9, Math.min(13, typical / 8.5));
  Object.assign(context, { textAlign: "center", textBaseline: "middle", letterSpacing: "0px", fillStyle: colour("--primary"), strokeStyle: "rgb(250 249 244 / 55%)", lineWidth: 2.5 });
  for (const { cell, x, y, width, height } of all.map((placed) => onScreen(placed, frame))) {
    context.font = `${broad ? 600 : 560} ${size}px Inter, sans-serif`;
    const text = cell.name || cell.number;
    const lines = wrapped(context, text, width - 6);
    const widest = Math.max(...lines.map((line) => context.measureText(line).width));
    if (widest > width * 1.2) continue;
    const hasRoom = height > (lines.length + 2.5) * size && width > 84;
    const id = hasRoom && cell.name && /\d/.test(cell.number) ? cell.number : "";
    const room = { width: Math.min(width - 4, Math.max(widest, context.measureText(id).width * 0.85)), height: (lines.length + (id ? 1 : 0)) * size * 1.2 };
    const box = SPOTS.slice(0, cell.shape ? 3 : undefined)
      .map(([right, down]) => ({ ...room, x: x + width / 2 + right * Math.max(0, (width - room.width) / 2 - 3), y: y + height / 2 + down * Math.max(0, (height - room.height) / 2 - 2) }))
      .find((each) => space.take(each, text, "sheet"));
    if (!box) continue;
    let middle = box.y - box.height / 2 + size * 0.6;
    // The middle of a broad sheet is where the edges of the smaller ones cross.
    if (broad) drawPlate(context, box.x, middle, context.measureText(lines[0]).width);
    context.globalAlpha = 0.92;
    for (const line of lines) {
      context.strokeText(line, box.x, middle, box.width);
      context.fillText(line, box.x, middle, box.width);
      middle += size * 1.2;
    }
    context.font = `${size - 2}px Inter, sans-serif`;
    context.globalAlpha = 0.8;
    context.strokeText(id, box.x, middle, box.width);
    context.fillText(id, box.x, middle, box.width);
  }
  return true;
}

function drawPlate(context, x, y, width) {
  context.save();
  context.globalAlpha = 0.72;
  context.fillStyle = colour("--paper");
  context.beginPath();
  context.roundRect(x - width / 2 - 4, y - 8, width + 8, 15, 4);
  context.fill();
  context.restore();
}

function wrapped(context, text, width) {
  const lines = [];
  for (const word of text.split(" ")) {
    const joined = `${lines.at(-1)} ${word}`;
    if (lines.length && context.measureText(joined).width <= width) lines[lines.length - 1] = joined;
    else lines.push(word);
  }
  return lines;
}
