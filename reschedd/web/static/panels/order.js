// One order: how it comes out, why, and its route.

import { h, svg } from "../core/dom.js";
import { operationKey } from "../core/plan.js";
import { duration } from "../core/time.js";
import { joined, particularsOf, punctuality, quantity, statesOf } from "../core/words.js";
import { choice, closeButton, facts, heading, listSection, section, tag } from "./parts.js";

// Causes fall into a few groups, which the bar above them shows in order of time.
const TONES = {
  work: "work",
  changeover: "changeover",
  queue: "queue",
  resource: "queue",
  closed: "closed",
  uninterruptible: "closed",
  breakdown: "trouble",
  downtime: "trouble",
  material: "trouble",
  made_material: "trouble",
  load: "queue",
  held_machine: "queue",
  transfer: "work",
};

/** `detail` is what web/views/order.py says about the order; {absent: why} if it says nothing; null while it is asked. */
export function orderPanel(board, id, detail) {
  const { plan } = board;
  const order = plan.orders.get(id);
  const moment = (instant) => plan.zone.moment(instant, plan.madeAt);
  const head = heading("Order", id, closeButton(board));
  if (!order && detail?.closed) return [head, closedOrder(board, id, detail)];
  if (!order) return [head, h("p", null, whyAbsent(plan, id, detail))];
  return [
    head,
    h("p", { class: "verdict" }, verdict(order)),
    facts([
      order.product
        ? ["Product", `${quantity(order.quantity)} × ${order.product}`]
        : ["Quantity", quantity(order.quantity)],
      order.shortfall > 0 && [
        "Shortfall",
        h("span", { class: "bad" }, `${quantity(order.shortfall)}, scrapped and not made again`),
      ],
      order.end != null && ["Ends", moment(order.end)],
      order.due != null && ["Due", moment(order.due)],
      order.reason && ["Reason", order.reason],
    ]),
    order.end != null && h("div", { class: "why" }, section("Why it ends then", reasons(detail))),
    route(board, order, detail),
    listSection(
      board,
      "Fed by",
      order.fedBy,
      (feed) => feedLine(board, feed, feed.maker, `ready ${moment(feed.maker.end)}`),
      { first: 10 },
    ),
    listSection(
      board,
      "Feeds",
      order.feeds,
      (feed) => feedLine(board, feed, feed.user, `needed ${moment(feed.user.start)}`),
      { first: 10 },
    ),
  ];
}

function closedOrder(board, id, detail) {
  const { state, at, product } = detail.closed;
  const moment = board.plan.zone.moment(at, board.plan.madeAt);
  return [
    h(
      "p",
      { class: "verdict" },
      state === "completed"
        ? tag("done", `Completed ${moment}`, "good")
        : tag("blocked", `Cancelled ${moment}`),
    ),
    facts([product && ["Product", product]]),
    detail.steps.length > 0 && route(board, { id, operations: [], closed: true }, detail),
  ];
}

/** `other` is the operation at the far end of the feed. */
function feedLine(board, { material, quantity: amount, maker, user }, other, time) {
  return choice(`${maker.key} ${user.key} ${material}`, () => board.openOrder(other.order.id), {
    title: other.order.id,
    aside: other.order.late && tag("late", punctuality(other.order.lateness), "bad"),
    note: joined(`${quantity(amount)} × ${material}`, time),
  });
}

function route(board, order, detail) {
  const steps = detail?.steps?.length ? detail.steps : order.operations.map(({ id }) => ({ id }));
  return section(
    "Route",
    h(
      "ol",
      { class: "route" },
      steps.map((step) => routeStep(board, order, step)),
    ),
  );
}

function whyAbsent(plan, id, detail) {
  if (!detail) return "Looking it up…";
  if (detail.status === 404)
    return `Plant ${plan.plant} knows no order ${id}. Check the id, or find the order with the search.`;
  return detail.summary ?? (detail.status === undefined ? "This plan has no such order." : detail.absent);
}

function verdict(order) {
  if (order.closed) return tag("running", "Closed, with an operation still running");
  if (order.end == null) return tag("blocked", "Unscheduled", "bad");
  if (order.due == null) return tag("done", "Planned, with no due date", "good");
  return order.late
    ? tag("late", punctuality(order.lateness), "bad")
    : tag("done", `On time, ${punctuality(order.lateness)}`, "good");
}

function reasons(detail) {
  if (!detail?.causes) return h("p", { class: "muted" }, detail?.absent ?? "Working it out…");
  const total = detail.causes.reduce((sum, cause) => sum + cause.seconds, 0);
  const tone = (cause) => TONES[cause.kind] ?? "other";
  let x = 0;
  const share = (cause) => {
    const width = (100 * cause.seconds) / total;
    x += width;
    return svg("rect", { class: tone(cause), x: x - width, width: Math.max(0.2, width - 0.4), height: 1 });
  };
  const line = (cause) =>
    h(
      "li",
      null,
      h("span", { class: `swatch ${tone(cause)}` }),
      h("span", null, cause.text),
      h("span", { class: "aside" }, duration(cause.seconds)),
    );
  return [
    h("p", null, detail.summary),
    total > 0 &&
      svg(
        "svg",
        { class: "shares", viewBox: "0 0 100 1", preserveAspectRatio: "none", "aria-hidden": "true" },
        detail.causes.map(share),
      ),
    h(
      "ol",
      { class: "causes" },
      detail.causes.map(line),
      h(
        "li",
        { class: "total" },
        h("span"),
        h("span", null, "Until the order ends"),
        h("span", { class: "aside" }, duration(total)),
      ),
    ),
  ];
}

function routeStep(board, order, step) {
  const { plan } = board;
  const operation = plan.operations.get(operationKey(order.id, step.id));
  const name = h("span", { class: "step" }, step.id);
  if (!operation) {
    const state = step.finished
      ? tag("finished")
      : order.closed
        ? tag("blocked", "not done")
        : tag("blocked", "unscheduled", "bad");
    return h(
      "li",
      { "data-key": step.id, class: "muted" },
      name,
      h(
        "div",
        null,
        step.finished?.machine,
        " ",
        state,
        step.finished && h("div", null, plan.zone.span(step.finished.start, step.finished.end)),
      ),
      !order.closed && board.tools?.forStep(order, step),
    );
  }
  const states = statesOf(operation).filter((state) => state !== "late");
  return h(
    "li",
    { "data-key": step.id },
    name,
    h(
      "div",
      null,
      h("strong", null, operation.machine.id),
      " ",
      states.map((state) => tag(state)),
      h("div", { class: "muted" }, plan.zone.span(operation.start, operation.end)),
      particularsOf(operation, plan.zone).map((line) => h("div", { class: "muted" }, line)),
      step.maxWait != null &&
        h(
          "div",
          { class: "muted" },
          step.maxWait ? `May wait ${duration(step.maxWait)} at most` : "May not wait",
        ),
    ),
    board.tools?.forStep(order, step, operation),
  );
}
