// The dialogs that ask about a breakdown or a rush order.

import { h } from "../core/dom.js";
import { DAY, HOUR, duration } from "../core/time.js";
import { byName, quantity } from "../core/words.js";
import {
  ask,
  choiceIn,
  field,
  instantIn,
  menu,
  numberIn,
  numberInput,
  secondsIn,
  timeInput,
} from "./dialog.js";
import { ON_A_COPY, tryOut } from "./trial.js";

const TRYING = {
  intro: ON_A_COPY,
  action: "Try it",
  writes: false,
};

export function askAboutBreakdown(page, chosen) {
  const { machines } = page.plan;
  const options = [...machines.values()].map(({ id, isDown }) => [id, isDown ? `${id} (down now)` : id]);
  const machine = menu({ name: "machine" }, options, chosen);
  const hours = field("", numberInput("hours", { value: 4, required: true }));
  const isDown = () => machines.get(machine.value)?.isDown;
  machine.onchange = () =>
    (hours.firstChild.textContent = isDown()
      ? "Hours down, beyond its expected return"
      : "Hours down, from now");
  machine.onchange();
  ask({
    ...TRYING,
    title: "What if a machine breaks down?",
    fields: [field("Machine", machine), hours],
    submit: (form, cancelled) => {
      const request = { machine: choiceIn(machine), seconds: secondsIn(form.hours) };
      const length = duration(request.seconds);
      const question = `${request.machine} ${isDown() ? `stays down ${length} longer` : `is down for ${length}`}`;
      return tryOut(page, { kind: "breakdown", request, question }, cancelled);
    },
  });
}

/** It starts as a copy of the `chosen` order, if there is one. */
export function askAboutRushOrder(page, chosen) {
  const { plan } = page;
  const kinds = rushKinds(plan);
  const model = plan.orders.get(chosen);
  const first = Math.max(
    0,
    kinds.findIndex(({ request }) => model && (request.like === chosen || request.product === model.product)),
  );
  const kind = menu(
    { name: "kind" },
    kinds.map(({ text }, index) => [index, text]),
    first,
  );
  const amount = numberInput("quantity", {
    value: model?.quantity ?? kinds[first]?.quantity ?? 1,
    required: true,
  });
  kind.onchange = () => (amount.value = kinds[kind.value].quantity);
  const tomorrow = Math.ceil((page.now() + DAY) / HOUR) * HOUR;
  ask({
    ...TRYING,
    title: "What if a rush order comes in?",
    fields: [
      field("Product", kind),
      field("Quantity", amount),
      field(`Due (${plan.zone.name})`, timeInput("due", plan.zone.toField(tomorrow), { required: true })),
      field("Weight (an ordinary order's is 1)", numberInput("weight", { value: 5, required: true })),
      page.mayWrite &&
        field(
          "Order id (for when you accept it)",
          h("input", { name: "order", placeholder: "RUSH-1, RUSH-2, …" }),
        ),
    ],
    submit: (form, cancelled) => {
      const { text, request: what } = kinds[choiceIn(kind)];
      const request = {
        ...what,
        id: form.order?.value.trim() || null,
        quantity: numberIn(amount),
        due: instantIn(form.due, plan.zone, page.now()),
        weight: numberIn(form.weight, { orZero: true }),
      };
      const question = `a rush order for ${quantity(request.quantity)} × ${text} comes in`;
      return tryOut(page, { kind: "rush-order", request, question }, cancelled);
    },
  });
}

/** The products, and the orders that bring a routing of their own. Each has its usual quantity. */
function rushKinds(plan) {
  const orders = [...plan.orders.values()];
  const usual = new Map(orders.map((order) => [order.product, order.quantity]));
  const products = new Set(plan.products);
  return [
    ...plan.products
      .toSorted(byName)
      .map((product) => ({ text: product, request: { product }, quantity: usual.get(product) ?? 1 })),
    ...orders
      .filter((order) => !products.has(order.product) && !order.closed)
      .sort((a, b) => byName(a.id, b.id))
      .map(({ id, quantity }) => ({ text: `the same as ${id}`, request: { like: id }, quantity })),
  ];
}
