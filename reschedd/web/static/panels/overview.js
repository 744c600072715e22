// The side panel while nothing is chosen: what has just changed, and what needs a planner.

import { h } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { count, joined, punctuality, quantity } from "../core/words.js";
import { choice, listSection, section, tag } from "./parts.js";

// Short, so that the late orders below them stay in sight.
const FIRST_FEW = 3;
const FIRST_CHANGES = 5;

export function overview(board) {
  const { plan } = board;
  const list = (...rest) => listSection(board, ...rest);
  const order = (id, line, key = id) => choice(key, () => board.openOrder(id), { title: id, ...line });
  const unscheduled = ({ id, reason }) => order(id, { note: reason });
  const brokenPin = ([id, operation, reason]) =>
    order(id, { aside: `operation ${operation}`, note: reason }, `${id} ${operation}`);
  const late = ({ id, lateness, product, due }) =>
    order(id, {
      aside: tag("late", punctuality(lateness), "bad"),
      note: joined(product, `due ${board.when(due)}`),
    });
  const purchase = ([material, amount, orderBy, neededAt, lotToHurry]) =>
    h(
      "li",
      { class: "choice" },
      h("span", { class: "title" }, `${quantity(amount)} × ${material}`),
      h(
        "span",
        { class: "note" },
        `order by ${board.when(orderBy)}, needed ${board.when(neededAt)}`,
        lotToHurry && `; or hurry lot ${lotToHurry}`,
      ),
    );
  const notice = ([kind, subject, text], index) => {
    const id = orderIn(plan, subject);
    const note = h("span", { class: "note" }, text);
    return id ? order(id, { note: text }, `${kind} ${index}`) : h("li", { class: "choice" }, note);
  };
  const { waits = [], doubts = [] } = Object.groupBy(plan.notices, ([kind]) =>
    kind === "waits_too_long" ? "waits" : "doubts",
  );
  const short = ({ id, product, shortfall, quantity: amount }) =>
    order(id, {
      aside: tag("late", `${quantity(shortfall)} short`, "bad"),
      note: joined(product, `${quantity(amount)} ordered`),
    });
  const allWell = !plan.late.length && !plan.unscheduled.length;
  return [
    h(
      "div",
      { class: "column news", "data-key": "news" },
      board.log && changes(board),
      list("Waits too long", waits, notice, { first: FIRST_FEW }),
      list("To check in the data", doubts, notice, { first: FIRST_FEW }),
      list("Unscheduled orders", plan.unscheduled, unscheduled, { first: FIRST_FEW }),
      list("Pins that cannot hold", plan.brokenPins, brokenPin, { first: FIRST_FEW }),
    ),
    h(
      "div",
      { class: "column orders", "data-key": "orders" },
      list("Late orders", plan.late, late, { action: board.tools?.forLateOrders() }),
      allWell &&
        section(
          "Orders",
          h(
            "p",
            { class: "good" },
            icon("done"),
            plan.open ? "Every order is planned on time." : "There are no open orders.",
          ),
        ),
      list("Orders that end short", plan.short, short),
      list("Material to order", plan.purchases, purchase),
      h(
        "p",
        { class: "muted hint", "data-key": "hint" },
        "Choose a bar to see its order's route, and why it ends when it does.",
      ),
    ),
  ];
}

/** The order that a notice is about, if it is in the plan. The subject may go on with "/" and an operation. */
function orderIn(plan, subject) {
  for (let end = subject.length; end > 0; end = subject.lastIndexOf("/", end - 1))
    if (plan.orders.has(subject.slice(0, end))) return subject.slice(0, end);
  return null;
}

function changes(board) {
  const title = "What moved, and why";
  const line = (entry) =>
    choice(`change ${entry.id}`, () => board.showChange(entry), {
      title: entry.why,
      aside: board.when(entry.at),
      note: joined(
        describeEffect(entry),
        entry.others && `+${count(entry.others, "cause")}`,
        entry.searched && "partly by the search",
        entry.away && "among all that happened while this page was not connected",
      ),
      pressed: board.change === entry,
    });
  return (
    listSection(board, title, board.log.entries, line, { first: FIRST_CHANGES }) ??
    section(title, h("p", { class: "muted" }, "Nothing has moved since this page was opened."))
  );
}

function describeEffect({ moves, dropped }) {
  const added = [...moves.values()].filter((from) => !from).length;
  const moved = moves.size - added;
  const parts = [
    added && `${count(added, "operation")} added`,
    moved && `${added ? moved : count(moved, "operation")} moved`,
    dropped && `${count(dropped, "order")} unscheduled`,
  ];
  return parts.filter(Boolean).join(", ") || "nothing moved";
}
