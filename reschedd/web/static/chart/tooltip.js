// What the chart says about the thing under the pointer or the keyboard's ring.

import { describeMove } from "../core/changes.js";
import { h, render } from "../core/dom.js";
import { duration } from "../core/time.js";
import { describeHold, joined, particularsOf, punctuality, quantity, statesOf } from "../core/words.js";

export class Tooltip {
  element = h("div", { class: "tooltip", role: "tooltip", hidden: true });

  /** Show lines of text beside a point of the window, on the side where there is room. */
  show([title, ...lines], x, y) {
    const { element } = this;
    render(
      element,
      h("strong", null, title),
      lines.map((line) => h("div", null, line)),
    );
    element.hidden = false;
    const { offsetWidth: width, offsetHeight: height } = element;
    element.style.left = `${Math.max(4, Math.min(x + 12, innerWidth - width - 8))}px`;
    element.style.top = `${y + height + 24 > innerHeight ? y - height - 16 : y + 18}px`;
  }

  hide() {
    this.element.hidden = true;
  }
}

/** `equipment` is the machine or resource on whose row the bar is. */
export function describeOperation(operation, equipment, zone, mark) {
  const { order, changeover, start, machine = equipment } = operation;
  const states = statesOf(operation).filter((state) => state !== "late");
  return [
    `${operation.setting ? "Changeover for " : ""}${order.id}, operation ${operation.id}`,
    joined(
      order.product && (order.quantity ? `${quantity(order.quantity)} × ${order.product}` : order.product),
      operation.family && `family ${operation.family}`,
    ),
    joined(machine.id, zone.span(start, operation.end)),
    joined(...states, changeover && !operation.setting && `after a changeover of ${duration(changeover)}`),
    ...particularsOf(operation, zone),
    order.shortfall > 0 && `The order ends ${quantity(order.shortfall)} short`,
    order.due != null &&
      order.end != null &&
      `Order due ${zone.moment(order.due, start)}: ${punctuality(order.lateness)}`,
    mark && !operation.resource && `${mark.why}: ${describeMove(mark.from, operation)}`,
  ].filter(Boolean);
}

/** Why a machine or resource does no work at a point, or how much of a resource there is. */
export function describeThing({ equipment, hold, down, closed, level }, zone) {
  if (down) {
    const kind = down.absence
      ? `${down.units ? `${down.units} ` : ""}absent`
      : down.planned
        ? "maintenance"
        : "breakdown";
    const assumed = down.assumed && "The end is assumed: there is no estimate.";
    return [`${equipment.id}: ${kind}`, zone.span(down.start, down.end), assumed].filter(Boolean);
  }
  if (hold) return [`${equipment.id}: held`, describeHold(hold, (instant) => zone.moment(instant))];
  if (closed)
    return [`${equipment.id}: ${equipment.isResource ? "off shift" : "closed"}`, zone.span(...closed)];
  return level && [`${equipment.id}: ${level[2]} available`];
}
