// Numbers and states as a planner would say them.

import { duration } from "./time.js";

const WHOLE = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const TENTHS = new Intl.NumberFormat("en-US", { maximumFractionDigits: 1 });
const EXACT = new Intl.NumberFormat("en-US", { maximumFractionDigits: 3 });

export const byName = new Intl.Collator("en", { numeric: true }).compare;

export function figure(value) {
  return (Math.abs(value) < 100 ? TENTHS : WHOLE).format(value);
}

export function quantity(value) {
  return EXACT.format(value);
}

export function count(number, noun) {
  return `${WHOLE.format(number)} ${noun}${number === 1 ? "" : "s"}`;
}

export function joined(...parts) {
  return parts.filter(Boolean).join(" · ");
}

export function punctuality(lateness) {
  if (lateness > 0) return `${duration(lateness)} late`;
  return lateness < 0 ? `${duration(lateness)} early` : "just in time";
}

/** "Ann, 2 × Welders". */
export function namesOf(uses) {
  return uses
    .map(({ resource, units }) => (units > 1 ? `${units} × ${resource.id}` : resource.id))
    .join(", ");
}

/** What else there is to say of an operation: who does it, its load, its transfer batch and its hold. */
export function particularsOf(operation, zone) {
  const { uses, crew, sharing, transferBatch, heldUntil, end } = operation;
  const others = [...new Set(sharing?.filter((each) => each !== operation).map((each) => each.order.id))];
  const named = others.length > 5 ? [...others.slice(0, 4), `${others.length - 4} more`] : others;
  return [
    uses.length && `With ${namesOf(uses)}`,
    crew.length && `Changeover by ${namesOf(crew)}`,
    sharing && `In one load with ${named.join(", ")}`,
    transferBatch && `Passes on batches of ${quantity(transferBatch)}`,
    heldUntil > end && `Holds ${operation.machine.id} until ${zone.near(heldUntil, end)}`,
  ].filter(Boolean);
}

/** The states of an operation, each the name of an icon too. */
export function statesOf(operation) {
  const { finished, running, paused, pinned, frozen, order, machine } = operation;
  return [
    finished && "finished",
    running && (machine.isDown ? "stopped" : "running"),
    paused && "paused",
    pinned && "pinned",
    frozen && !running && "frozen",
    order.late && "late",
  ].filter(Boolean);
}

/** A machine that a finished step still occupies. `when` puts an instant into words. */
export function describeHold({ order, operation, until }, when) {
  const end = until == null ? "and its next step is unscheduled" : `until ${when(until)}`;
  return `Holds what ${order} made in operation ${operation}, ${end}`;
}

/** With a capital and a full stop. */
export function sentence(text) {
  return text[0].toUpperCase() + text.slice(1) + (/[.?!]$/.test(text) ? "" : ".");
}
