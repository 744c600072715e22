// What the page shows in place of a plan: how to begin, the sign-in form, and notices.

import { addressOf } from "../core/address.js";
import { h } from "../core/dom.js";
import { setToken } from "./api.js";
import { field } from "./dialog.js";

export function notice(title, text) {
  return h("main", { class: "screen" }, h("h2", null, title), h("p", null, text));
}

/** Why a plant has no plan to show, with links to the `plants` that the reader may open. */
export function noPlan(plant, { forbidden, unknown, plants }) {
  const [title, text] = forbidden
    ? [`Your token may not read plant ${plant}`, "Check the address, or sign in with another token."]
    : unknown
      ? [
          `There is no plant ${plant}`,
          "Check the address. If the name is right, its plan will appear here once it sends an event.",
        ]
      : [`Waiting for a plan for ${plant}`, "It will appear here as soon as there is one."];
  const others = forbidden || unknown ? plants.filter((id) => id !== plant) : [];
  const link = (id) => h("a", { class: "button", href: addressOf({ plant: id }) }, id);
  return [
    h("h2", null, title),
    h("p", null, text),
    others.length > 0 && [
      h("h3", null, "Plants that you can open"),
      h("div", { class: "actions" }, others.map(link)),
    ],
  ];
}

export function welcome(now) {
  const time = `${new Date(now * 1000).toISOString().slice(0, 19)}Z`;
  const event = (id, payload) => JSON.stringify({ id, plant: "my-plant", time, ...payload });
  const events = [
    event("1", { machine: { id: "Saw" } }),
    event("2", {
      order: { id: "WO-1", operations: [{ id: "10", options: [{ machine: "Saw", duration: "3600s" }] }] },
    }),
  ];
  const code = (label, ...lines) =>
    h("pre", { tabindex: 0, role: "group", "aria-label": label }, lines.join("\n"));
  return h(
    "main",
    { class: "screen" },
    h("h2", null, "No plant has sent an event yet"),
    h("p", null, "The service is running. This page will show the plan as soon as there is one."),
    h("h3", null, "Start from a spreadsheet"),
    h("p", null, "Write a filled-in workbook, put your own orders in it, and send it."),
    code("Commands for a spreadsheet", "reschedd template orders.xlsx", "reschedd send orders.xlsx"),
    h("h3", null, "Or send events"),
    h("p", null, "Save these lines as events.jsonl. An MES sends the same over Kafka or gRPC."),
    code("Example events", ...events),
    code("Command for events", "reschedd send events.jsonl"),
    h(
      "p",
      { class: "muted" },
      "Add --server HOST:PORT if gRPC is not at its default address. To watch a simulated factory instead, run reschedd demo.",
    ),
  );
}

export function signIn(refused, retry) {
  const secret = h("input", {
    type: "password",
    required: true,
    autofocus: true,
    autocomplete: "current-password",
    pattern: " *[!-~]+ *",
  });
  const remember = h("input", { type: "checkbox" });
  const onsubmit = (event) => {
    event.preventDefault();
    setToken(secret.value.trim(), remember.checked);
    retry();
  };
  return h(
    "main",
    { class: "screen narrow" },
    h(
      "form",
      { onsubmit },
      h("h2", null, "Sign in"),
      h("p", { class: "muted" }, "This service needs a token. Whoever runs it can give you one."),
      field("Token", secret),
      h("label", null, remember, " Remember it on this device"),
      h("p", { class: "problem", role: "alert" }, refused && "That token is not known."),
      h("button", { class: "primary" }, "Sign in"),
    ),
  );
}
