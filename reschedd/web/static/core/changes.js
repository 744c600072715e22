// What moved between the plans that this reader saw, and why. A page may skip versions, so it compares for itself.

import { MINUTE, duration } from "./time.js";

const KEPT_ENTRIES = 30;
const MARK_MILLISECONDS = 30_000;
const MARK_PLANT_SECONDS = 20 * MINUTE;
const DRIFT_SECONDS = 15 * MINUTE;

/** By operation key, where each operation that moved was before; null for a new one. */
export function movesBetween(before, after) {
  const moves = new Map();
  for (const [key, operation] of after.operations) {
    const old = before.operations.get(key);
    if (!old) moves.set(key, null);
    else if (old.machine.id !== operation.machine.id || Math.abs(shift(old, operation)) >= MINUTE) {
      moves.set(key, { machine: old.machine.id, start: old.start, end: old.end });
    }
  }
  return moves;
}

/** "2 h later", "from M1, 10 min earlier". */
export function describeMove(from, operation) {
  if (!from) return "new";
  const seconds = shift(from, operation);
  const machine = from.machine !== operation.machine.id && `from ${from.machine}`;
  const time = Math.abs(seconds) >= MINUTE && `${duration(seconds)} ${seconds > 0 ? "later" : "earlier"}`;
  return [machine, time].filter(Boolean).join(", ") || "back in its place";
}

function shift(from, to) {
  return Math.abs(to.start - from.start) >= MINUTE ? to.start - from.start : to.end - from.end;
}

export class ChangeLog {
  /**
   * The newest first: {id, at, why, others, searched, away, moves, dropped}. `others` counts the further
   * reasons, `searched` says that some moves are the search's, and `dropped` counts newly unscheduled orders.
   */
  entries = [];
  /** By operation key, what has only just moved: {from, why, until, at}. */
  marks = new Map();
  #serial = 0;

  /** `causes` are those that the page heard of. With `away`, there were plans of which it heard nothing. */
  record(before, after, { causes, away }) {
    const moves = movesBetween(before, after);
    const stops = stopChanges(before, after);
    const dropped = after.unscheduled.filter(({ id }) => !before.orders.get(id)?.reason).length;
    const news = away ? newOrders(before, after) : causes.filter((cause) => !ROUTINE.has(cause.kind));
    const routine = !away && !news.length && !stops.length;
    // Progress reports and the search never cease. Their small shifts would mark every bar.
    for (const [key, from] of routine ? moves : [])
      if (isDrift(from, after.operations.get(key))) moves.delete(key);
    const quiet = !moves.size && !dropped && !stops.length;
    if (quiet && !news.length) return;
    const [why = UNSEEN, ...others] = new Set([...stops, ...reasons(routine ? causes : news, before, after)]);
    // One entry stands for all that is routine, and one for all that moved nothing, so the news stays in sight.
    const id = routine ? "routine" : quiet ? "quiet" : ++this.#serial;
    const searched = !routine && causes.some(({ kind }) => kind === "search");
    const entry = {
      id,
      at: after.madeAt,
      why,
      others: routine ? 0 : others.length,
      searched,
      away,
      moves,
      dropped,
    };
    this.entries = [entry, ...this.entries.filter((old) => old.id !== id)].slice(0, KEPT_ENTRIES);

    const until = performance.now() + MARK_MILLISECONDS;
    for (const [key, from] of moves) {
      if (!routine || !this.marks.has(key)) this.marks.set(key, { from, why, until, at: after.madeAt });
    }
  }

  clear() {
    this.entries = [];
    this.marks.clear();
  }

  /** Drop the marks that have had their time, sooner on a fast clock. Says whether there were any. */
  expire(now) {
    const [elapsed, size] = [performance.now(), this.marks.size];
    for (const [key, { until, at }] of this.marks) {
      if (until < elapsed || at + MARK_PLANT_SECONDS < now) this.marks.delete(key);
    }
    return this.marks.size < size;
  }
}

function isDrift(from, operation) {
  return from?.machine === operation.machine.id && Math.abs(shift(from, operation)) < DRIFT_SECONDS;
}

const ROUTINE = new Set(["search", "tick", "operationProgress"]);
const UNSEEN = "The plan changed";

/** The breakdowns that began, ended or got a new estimate, which the two plans show by themselves. */
function stopChanges(before, after) {
  const lastStop = (machine) => machine.down.findLast((down) => !down.planned);
  const [began, ended] = [[], []];
  for (const machine of after.machines.values()) {
    const old = before.machines.get(machine.id);
    if (!old) continue;
    const [stop, oldStop] = [lastStop(machine), lastStop(old)];
    if (machine.isDown) {
      const estimated = !stop.assumed && stop.end !== oldStop?.end;
      if (!old.isDown || estimated) began.push(`${machine.id} is down`);
    } else if (old.isDown) ended.push(`${machine.id} is up`);
    else if (stop?.end > (oldStop?.end ?? 0)) began.push(`${machine.id} was down`);
  }
  return [...began, ...ended];
}

function newOrders(before, after) {
  const ids = [...after.orders.keys()].filter((id) => !before.orders.has(id));
  return ids.map((subject) => ({ kind: "order", subject }));
}

// In the order in which they matter, where one plan has several causes.
const PHRASES = {
  whatIf: () => "A what-if was accepted",
  machineStatus: (subject, _, after) =>
    `${subject} ${after.machines.get(subject)?.isDown ? "is down" : "is up"}`,
  order: (subject, before, after) => {
    if (!after.orders.has(subject)) return `Order ${subject} was closed`;
    return `Order ${subject} ${before.orders.has(subject) ? "changed" : "came in"}`;
  },
  pin: (subject) => `The pin on ${subject} changed`,
  orderSync: () => "A full export of orders ended",
  absence: (subject) => `Absence ${subject} changed`,
  downtime: (subject) => `Downtime ${subject} changed`,
  materialArrival: (subject) => `Lot ${subject} was updated`,
  stockCount: (subject) => `Lot ${subject} was counted`,
  settings: () => "The settings changed",
  search: () => "The search found a better plan",
  operationProgress: (subject) => `Progress on ${subject}`,
  tick: () => "Time passed",
};

function reasons(causes, before, after) {
  const kinds = Object.keys(PHRASES);
  const rank = ({ kind }) => (kinds.includes(kind) ? kinds.indexOf(kind) : kinds.length);
  const phrase = ({ kind, subject }) =>
    PHRASES[kind]?.(subject, before, after) ?? `${kind[0].toUpperCase()}${kind.slice(1)} ${subject} changed`;
  return new Set(causes.toSorted((a, b) => rank(a) - rank(b)).map(phrase));
}
