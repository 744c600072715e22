// The side panel while nothing is chosen: what has just changed, and what needs a planner.

import { h } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { count, joined, punctuality, quantity } from "../core/words.js";
import { choice, listSection, section, tag } from "./parts.js";

export function overview(board) {
  const { plan } = board;
  const moment = (instant) => plan.zone.near(instant, plan.madeAt);
  const order = (id, line, key = id) => choice(key, () => board.openOrder(id), { title: id, ...line });
  const troubles = [
    listSection("Unscheduled orders", plan.unscheduled, ({ id, reason }) => order(id, { note: reason })),
    listSection("Pins that cannot hold", plan.brokenPins, ([id, operation, reason]) =>
      order(id, { aside: `operation ${operation}`, note: reason }, `${id} ${operation}`),
    ),
    listSection("Late orders", plan.late, ({ id, lateness, product, due }) =>
      order(id, {
        aside: tag("late", punctuality(lateness), "bad"),
        note: joined(product, `due ${moment(due)}`),
      }),
    ),
  ];
  const purchases = listSection(
    "Material to order",
    plan.purchases,
    ([material, amount, orderBy, neededAt]) =>
      h(
        "li",
        { class: "choice" },
        h("span", { class: "title" }, `${quantity(amount)} × ${material}`),
        h("span", { class: "note" }, `order by ${moment(orderBy)}, needed ${moment(neededAt)}`),
      ),
  );
  const notices = listSection("To check in the data", plan.notices, (text) =>
    h("li", { class: "choice" }, h("span", { class: "note" }, text)),
  );
  return [
    board.log && changes(board),
    notices,
    troubles,
    !troubles.some(Boolean) &&
      section(
        "Orders",
        h(
          "p",
          { class: "good" },
          icon("done"),
          plan.open ? "Every order is planned on time." : "There are no open orders.",
        ),
      ),
    purchases,
    h(
      "p",
      { class: "muted hint", "data-key": "hint" },
      "Choose a bar to see its order's route, and why it ends when it does.",
    ),
  ];
}

function changes(board) {
  const { entries } = board.log;
  if (!entries.length)
    return section(
      "What moved, and why",
      h("p", { class: "muted" }, "Nothing has moved since this page was opened."),
    );
  const lines = entries.map((entry) =>
    choice(entry.routine ? "routine" : `change ${entry.id}`, () => board.showChange(entry), {
      title: entry.why,
      aside: board.plan.zone.clock(entry.at),
      note: joined(describeMoves(entry.moves), entry.others && `+${count(entry.others, "cause")}`),
      pressed: board.change === entry,
    }),
  );
  return section("What moved, and why", h("ul", { class: "list changes" }, lines));
}

function describeMoves(moves) {
  const added = [...moves.values()].filter((from) => !from).length;
  const moved = moves.size - added;
  if (added) return `${count(added, "operation")} added${moved ? `, ${moved} moved` : ""}`;
  return moved ? `${count(moved, "operation")} moved` : "nothing moved";
}
