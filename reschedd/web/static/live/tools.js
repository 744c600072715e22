// What the live page adds to the board: its buttons, and moving a bar.

import { h } from "../core/dom.js";
import { get } from "./api.js";
import { askToPin, askToUnpin, statusButton } from "./reports.js";
import { acceptButton, tryAtOnce } from "./trial.js";
import { askAboutBreakdown, askAboutRushOrder } from "./what-if.js";

export function toolsOf(page) {
  const button = (text, onclick, attributes) => h("button", { onclick, ...attributes }, text);
  const dispatchLink = (place) =>
    h("a", { class: "button", href: page.link({ view: "dispatch", ...place }) }, "Dispatch list");
  return {
    forBoard: () => [
      h("span", { class: "muted" }, "What if"),
      button("Breakdown…", () => askAboutBreakdown(page, page.board.chosen.machine)),
      button("Rush order…", () => askAboutRushOrder(page, page.board.chosen.order)),
    ],
    forMachine: (machine) => [
      dispatchLink({ machine: machine.id }),
      page.mayWrite && statusButton(page.plan, machine),
    ],
    forLateOrders: () => h("a", { href: page.link({ view: "load" }) }, "What holds them up?"),
    forResource: (resource) => dispatchLink({ resource: resource.id }),
    forTrial: (trial) => acceptButton(page, trial),
    forStep: (order, step, operation) => {
      if (!page.mayWrite || !step.machines || step.finished || operation?.running) return null;
      const named = (verb) => ({ class: "quiet", "aria-label": `${verb} operation ${step.id}` });
      if (step.hasPin) return button("Unpin", () => askToUnpin(page.plan, order, step), named("Unpin"));
      return operation && button("Pin", () => askToPin(page.plan, step, operation), named("Pin"));
    },
  };
}

/** Putting a bar down asks what a pin there would do. In that what-if, only the same bar can be moved again. */
export function moverOf(page) {
  return {
    canMove({ finished, running, order, id }) {
      const pin = page.trial?.asked.request;
      return !finished && !running && (!pin || (pin.order === order.id && pin.operation === id));
    },
    async machinesFor({ order, id }) {
      // Without an answer the bar can still be put down anywhere: the what-if then says what is wrong.
      const detail = await get("order", { plant: page.plan.plant, order: order.id }).catch(() => null);
      return detail?.steps.find((step) => step.id === id)?.machines ?? page.plan.machines.keys();
    },
    tryAt({ operation: { order, id }, machine, start }) {
      const question = `operation ${id} of ${order.id} starts ${page.plan.zone.moment(start)} on ${machine}`;
      tryAtOnce(page, { kind: "pin", request: { order: order.id, operation: id, machine, start }, question });
    },
  };
}
