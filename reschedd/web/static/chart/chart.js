// The Gantt chart: the rows' names as buttons, and beside them one canvas the size of what is in sight.

import { movesBetween } from "../core/changes.js";
import { h } from "../core/dom.js";
import { DAY, HOUR } from "../core/time.js";
import { paintAxis, paintBackdrop, paintDowntimeLabels } from "./backdrop.js";
import { boxOf, paintBars } from "./bars.js";
import { listen } from "./gestures.js";
import { paintHighlights, paintMove } from "./highlights.js";
import { nextBar, thingAt } from "./hits.js";
import { Move } from "./move.js";
import { Names } from "./names.js";
import { readPalette } from "./palette.js";
import { layRows, rowKey } from "./rows.js";
import { Tooltip, describeOperation, describeThing } from "./tooltip.js";
import { AXIS_HEIGHT, Viewport } from "./viewport.js";

const SLIDE_MILLISECONDS = 450;
const MOST_SLIDES = 1500;
const LEAST_DRAGGED_PIXELS = 6;
const EDGE_PIXELS = 12;
const LABEL =
  "Gantt chart. Arrow keys go from operation to operation, Enter opens the order, plus and minus zoom.";
const MOVE_LABEL = " M picks the operation up, to move it with the arrow keys.";
const MOVE_HINT = "Arrow keys move it, Enter tries it there, Escape puts it back";

export class Chart {
  viewport = new Viewport();
  /** The operation that is being moved, if one is. */
  move = null;
  element;

  #host;
  #canvas;
  #names;
  #tooltip = new Tooltip();
  #voice = h("div", { class: "unseen", "aria-live": "polite" });
  #plan = null;
  #finished = new Map();
  #rows = [];
  #rowOf = new Map();
  #emphasis = { marks: new Map() };
  #slides = new Map();
  #slidAt = 0;
  /** The bar under the keyboard's ring: the keys of its row and its operation, and which of its two bookings. */
  #cursorAt = null;
  #pointer = null;
  #grip = null;
  #palette = null;
  #paintedNow = 0;
  #requested = false;
  /** False while the rows are those of an earlier plan: they cannot be laid out off the screen. */
  #laidOut = false;

  /**
   * `host` has now(), nowLabel, openOperation(operation or undefined) and open(machine or resource).
   * If bars can be moved, its `mover` has canMove(operation), machinesFor(operation) and tryAt(move).
   */
  constructor(host) {
    this.#host = host;
    const label = LABEL + (host.mover ? MOVE_LABEL : "");
    this.#canvas = h("canvas", { tabindex: 0, role: "application", "aria-label": label });
    this.#names = new Names(host.open);
    const parts = [this.#names.element, this.#canvas, this.#tooltip.element, this.#voice];
    this.element = h("div", { class: "chart", tabindex: -1 }, parts);
    listen(this, this.#canvas);
    new ResizeObserver(() => this.#layOut()).observe(this.element);
    this.element.addEventListener("scroll", () => this.repaint());
    this.#canvas.addEventListener("blur", () => this.putBack());
    this.#canvas.addEventListener("focus", () => this.repaint());
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
      this.#palette = null;
      this.repaint();
    });
  }

  /** Show a plan. The reader keeps their place, and bars slide to their new ones. */
  setPlan(plan) {
    const before = this.#plan;
    this.#plan = plan;
    if (!before?.operations.size) this.showNow(firstSpan(plan));
    const moves =
      before && !matchMedia("(prefers-reduced-motion)").matches ? movesBetween(before, plan) : new Map();
    this.#slides = moves.size <= MOST_SLIDES ? moves : new Map();
    this.#slidAt = performance.now();
    this.#layOut();
  }

  /** `finished` is by machine id. */
  setFinished(finished) {
    this.#finished = finished;
    this.#layOut();
  }

  /**
   * `marks` flag what moved. The order `orderId`, whose route has these `steps`, or else the `moves` of one
   * change, stand out from the rest.
   */
  emphasise(emphasis) {
    this.#emphasis = emphasis;
    this.repaint();
  }

  /** Called often. Paints only once the now line is a pixel further. */
  tick() {
    const { span, width } = this.viewport;
    if (Math.abs(this.#host.now() - this.#paintedNow) >= span / width) this.repaint();
  }

  repaint() {
    if (this.#requested) return;
    this.#requested = true;
    requestAnimationFrame(() => {
      this.#requested = false;
      if (this.#laidOut && this.element.clientWidth) this.#paint();
    });
  }

  pan(across, down) {
    if (across) this.viewport.pan(across);
    this.element.scrollTop += down;
    this.repaint();
  }

  zoom(factor, x) {
    this.viewport.zoom(factor, x);
    this.repaint();
  }

  showNow(span) {
    this.viewport.follow(this.#host.now(), span);
    this.repaint();
  }

  showAll() {
    this.viewport.show(this.#plan.start, Math.max(this.#plan.end, this.#plan.start + HOUR));
    this.repaint();
  }

  /** Bring operations into sight, zooming out only if they do not fit. */
  reveal(operations) {
    if (!operations.length) return;
    const { viewport } = this;
    const start = operations.reduce((first, operation) => Math.min(first, operation.start), Infinity);
    const end = operations.reduce((last, operation) => Math.max(last, operation.end), start);
    if (start < viewport.start || end > viewport.end) {
      const margin = Math.max(0, viewport.span / 1.1 - (end - start)) / 2;
      viewport.show(start - margin, end + margin);
    }
    // The first comes last, so that it is the one in sight if the rows do not all fit.
    for (const { machine } of operations.slice(0, 50).reverse()) this.revealRow(machine);
  }

  /** `equipment` needs only its `id`, and `isResource` if it is one. */
  revealRow(equipment) {
    if (!this.#laidOut) this.#layOut();
    const [row, { element }] = [this.#rowOf.get(rowKey(equipment)), this];
    if (row) {
      const lowest = row.top + row.height + AXIS_HEIGHT - element.clientHeight;
      element.scrollTop = Math.max(lowest, Math.min(element.scrollTop, row.top));
    }
    this.repaint();
  }

  hover(point) {
    this.#pointer = point;
    this.#describe();
  }

  click(point) {
    this.#cursorAt = null;
    this.#host.openOperation(this.#at(point).operation);
  }

  openCursor() {
    if (this.#cursor) this.#host.openOperation(this.#cursor);
  }

  moveCursor(across, down) {
    const from = { cursor: this.#cursor, row: this.#rowOf.get(this.#cursorAt?.row) };
    const [row, bar] = nextBar(this.#rows, this.viewport, from, across, down);
    if (!bar) return;
    this.viewport.reveal(bar.start, bar.end);
    this.revealRow(row.equipment);
    this.#cursorAt = { row: row.key, key: bar.key, setting: bar.setting };
    this.#say(this.#wordsFor(bar, row));
  }

  /**
   * Take hold of the bar at a point, if it may be dragged. A finger takes only a bar of the chosen order,
   * since on a full chart it could not pan otherwise.
   */
  grab(point, byFinger) {
    const { operation } = this.#at(point);
    const wide =
      operation && this.viewport.x(operation.end) - this.viewport.x(operation.start) >= LEAST_DRAGGED_PIXELS;
    const chosen = operation?.order.id === this.#emphasis.orderId;
    if (!(chosen || (wide && !byFinger)) || !this.#pickUp(operation)) return;
    this.#grip = this.viewport.instant(point.x);
    this.viewport.following = false;
  }

  /** Carry the bar that is held. At an edge the chart pans along. */
  drag(point) {
    const { viewport } = this;
    const beyond = (at, low, high) => Math.sign(at - Math.max(low, Math.min(high, at))) * EDGE_PIXELS;
    this.pan(
      beyond(point.x, EDGE_PIXELS, viewport.width - EDGE_PIXELS),
      beyond(point.y, AXIS_HEIGHT, viewport.height - EDGE_PIXELS),
    );
    const { equipment } = this.#at(point);
    const machine = equipment?.isResource ? undefined : equipment?.id;
    this.move.drag(point.x - viewport.x(this.#grip), machine, viewport.span / viewport.width);
    this.#pointer = point;
  }

  pickUpCursor() {
    if (this.#pickUp(this.#cursor)) this.#say([...this.move.describe(), MOVE_HINT]);
    else if (this.#cursor) this.#say(["This operation cannot be moved here"]);
  }

  nudge(across, down) {
    if (across) this.move.shift(across);
    else this.move.hop(Math.sign(down), [...this.#plan.machines.keys()]);
    this.viewport.reveal(this.move.start, this.move.end);
    this.revealRow({ id: this.move.machine });
    this.#say(this.move.describe().slice(1));
  }

  drop() {
    const { move } = this;
    this.putBack();
    if (move.changed) this.#host.mover.tryAt(move);
  }

  putBack() {
    this.move = null;
    this.#say([]);
  }

  #pickUp(operation) {
    const { mover, now } = this.#host;
    if (!operation || operation.resource || !mover?.canMove(operation)) return false;
    const move = (this.move = new Move(operation, this.#plan.zone, now));
    mover.machinesFor(operation).then((ids) => {
      for (const id of ids) move.machines.add(id);
      this.repaint();
    });
    return true;
  }

  get #cursor() {
    if (!this.#cursorAt || document.activeElement !== this.#canvas) return undefined;
    const { row, key, setting } = this.#cursorAt;
    const { equipment, finished } = this.#rowOf.get(row) ?? {};
    const isIt = (bar) => bar.key === key && bar.setting === setting;
    return equipment?.operations.find(isIt) ?? finished?.find(isIt);
  }

  #say(lines) {
    this.#pointer = null;
    this.#voice.textContent = lines.join(". ");
    this.repaint();
  }

  #layOut() {
    const { element, viewport } = this;
    this.#laidOut = Boolean(this.#plan && element.clientWidth);
    if (!this.#laidOut) return;
    const anchor = this.#rows.find((row) => row.equipment && row.top >= element.scrollTop);
    const offset = element.scrollTop && anchor ? anchor.top - element.scrollTop : null;
    this.#rows = layRows(this.#plan, this.#finished, element.clientHeight, this.#rowOf);
    this.#rowOf = new Map(this.#rows.map((row) => [row.key, row]));
    this.#names.show(this.#rows, this.#plan.zone);
    if (offset !== null && this.#rowOf.has(anchor.key))
      element.scrollTop = this.#rowOf.get(anchor.key).top - offset;
    viewport.width = element.clientWidth - this.#names.element.offsetWidth;
    viewport.height = element.clientHeight;
    this.repaint();
  }

  #paint() {
    const { viewport } = this;
    const { orderId, steps, moves, marks } = this.#emphasis;
    const slid = Math.min(1, (performance.now() - this.#slidAt) / SLIDE_MILLISECONDS);
    if (slid === 1) this.#slides.clear();
    this.#paintedNow = this.#host.now();
    viewport.advance(this.#paintedNow);
    viewport.scroll = this.element.scrollTop;
    const inSight = (row) => viewport.y(row) + row.height > AXIS_HEIGHT && viewport.y(row) < viewport.height;
    const order = this.#plan.orders.get(orderId);
    const ghostOf = ({ key }) => [key, marks.get(key)?.from];
    const frame = {
      context: this.#context(),
      palette: (this.#palette ??= readPalette(this.#canvas)),
      viewport,
      plan: this.#plan,
      rows: this.#rows.filter(inSight),
      rowOf: (machine) => this.#rowOf.get(rowKey({ id: machine })),
      now: this.#paintedNow,
      nowLabel: this.#host.nowLabel,
      order,
      steps,
      dueAt: order?.due,
      marks,
      standsOut: standingOut(order, this.#emphasis),
      ghosts: order?.operations.map(ghostOf) ?? (moves?.size <= MOST_SLIDES ? moves : []),
      cursor: this.#cursor,
      cursorRow: this.#rowOf.get(this.#cursorAt?.row),
      slides: this.#slides,
      slideLeft: (1 - slid) ** 3,
    };
    paintBackdrop(frame);
    paintBars(frame);
    paintDowntimeLabels(frame);
    paintHighlights(frame);
    if (this.move) paintMove(frame, this.move);
    paintAxis(frame);
    this.#describe();
    if (this.#slides.size) this.repaint();
  }

  #context() {
    const [canvas, { width, height }] = [this.#canvas, this.viewport];
    const pixels = [Math.round(width * devicePixelRatio), Math.round(height * devicePixelRatio)];
    if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) [canvas.width, canvas.height] = pixels;
    Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
    const context = canvas.getContext("2d", { alpha: false });
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.textBaseline = "middle";
    return context;
  }

  #at(point) {
    return thingAt(this.#rows, this.viewport, point);
  }

  /** Show the tooltip for what is being moved, or else pointed at, or else under the keyboard's ring. */
  #describe() {
    const [{ move }, cursor, pointer] = [this, this.#cursor, this.#pointer];
    const found = pointer && !move ? this.#at(pointer) : {};
    this.#canvas.classList.toggle("over", Boolean(found.operation));
    this.#canvas.classList.toggle("moving", Boolean(move));
    const row = this.#rowOf.get(move ? rowKey({ id: move.machine }) : this.#cursorAt?.row);
    let words;
    if (move) words = pointer ? move.describe() : [...move.describe(), MOVE_HINT];
    else if (!pointer) words = cursor && this.#wordsFor(cursor, row);
    else if (found.operation && !found.down) words = this.#wordsFor(found.operation, found);
    else words = describeThing(found, this.#plan?.zone);
    if (!words || !(pointer || row)) return this.#tooltip.hide();
    const box = !pointer && boxOf({ viewport: this.viewport }, move ?? cursor, row);
    const { x, y } = pointer ?? { x: Math.max(0, box.left), y: box.top + box.height - 8 };
    const { left, top } = this.#canvas.getBoundingClientRect();
    this.#tooltip.show(words, left + x, top + y);
  }

  #wordsFor(operation, { equipment }) {
    return describeOperation(operation, equipment, this.#plan.zone, this.#emphasis.marks.get(operation.key));
  }
}

/** Which bars keep their colour while the rest fade; null if none fade. An order's makers and users do too. */
function standingOut(order, { orderId, steps, moves }) {
  if (order?.operations.length || steps?.some((step) => step.finished)) {
    const linked = new Set(
      [...(order?.fedBy ?? []), ...(order?.feeds ?? [])].flatMap(({ maker, user }) => [maker.key, user.key]),
    );
    return (bar) => bar.order.id === orderId || linked.has(bar.key);
  }
  return moves?.size ? (bar) => moves.has(bar.key) : null;
}

/** Wide enough to read the names on bars of the usual length, and no wider than the plan. */
function firstSpan(plan) {
  const lengths = [...plan.operations.values()].map(({ start, end }) => end - start).sort((a, b) => a - b);
  if (!lengths.length) return DAY;
  const first = [...plan.operations.values()].find((operation) => !operation.running)?.start ?? plan.madeAt;
  const readable = Math.max(HOUR, 20 * lengths[lengths.length >> 1]) + (first - plan.madeAt);
  return Math.min(readable, Math.max(HOUR, plan.end - plan.madeAt) * 1.12);
}
