// Starts the file that web/export.py writes: one plan, and no service behind it.

import { Board } from "./board.js";
import { chosenAt, place, remember } from "./core/address.js";
import { h } from "./core/dom.js";
import { logo } from "./core/icons.js";
import { readPlan } from "./core/plan.js";
import { searchBox } from "./panels/search.js";

const { view, details, finished } = JSON.parse(document.getElementById("plan").textContent);
const plan = readPlan(view);
const detailById = new Map(details.map((detail) => [detail.order, detail]));
const absent = details.length
  ? `This file holds the reasons for the ${details.length} orders that are latest against their due dates.`
  : "This file holds no reasons. The live page has them.";
const board = new Board({
  now: () => plan.madeAt,
  nowLabel: "Planned",
  detailOf: async (order) => detailById.get(order) ?? { absent },
  findClosed: async () => null,
  chose: remember,
});

document.body.append(
  h(
    "header",
    { class: "top" },
    h("h1", null, logo(), "reschedd"),
    h("strong", { class: "plant" }, plan.plant),
    h("span", { class: "gap" }),
    searchBox(board),
    h("span", { class: "clock" }, `Planned ${plan.zone.moment(plan.madeAt, 0)}`),
  ),
  board.element,
);
board.setPlan(plan);
board.setFinished(finished);
board.show(chosenAt(place()));
addEventListener("hashchange", () => board.show(chosenAt(place())));
