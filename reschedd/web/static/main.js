// Starts the live page. The address after # says where the reader is: plant, view, order or machine.
// One load shows one plant, so going to another, or signing out, loads the page afresh.

import { addressOf, place } from "./core/address.js";
import { h, render } from "./core/dom.js";
import { icon, logo } from "./core/icons.js";
import { get, hasToken, signOut } from "./live/api.js";
import { askToExport } from "./live/export.js";
import { inSight, pause } from "./live/feed.js";
import { PlantPage } from "./live/plant-page.js";
import { noPlan, notice, signIn, welcome } from "./live/screens.js";

const TABS = { "": "Plan", load: "Load", review: "Looking back", dispatch: "Dispatch" };
const STATE_ICONS = { Live: "dot", Connecting: "paused", Stale: "late", Disconnected: "down" };

const [controls, finder, status] = ["controls", "finder", "status"].map((name) => h("div", { class: name }));
const absence = h("main", { class: "screen" });
const banners = h("div");
const stage = h("div", { class: "stage" });
let plants = [];
let plant = null;
let page = null;

function show(screen) {
  if (stage.firstChild !== screen) stage.replaceChildren(screen);
}

function redraw() {
  if (page.error?.status === 401 || (page.error?.status === 403 && page.plan)) return location.reload();
  const { view, resource, machine = resource } = place();
  const current = Object.hasOwn(TABS, view) ? view : "";
  const tab = ([name, text]) =>
    h("a", { href: page.link(name ? { view: name } : {}), "aria-current": name === current && "page" }, text);
  render(controls, plantMenu(), h("nav", null, Object.entries(TABS).map(tab)));
  render(
    status,
    h("span", { class: "clock" }, page.clock),
    h(
      "span",
      { class: `state ${page.state.toLowerCase()}`, role: "status" },
      icon(STATE_ICONS[page.state]),
      page.state,
    ),
    page.plan && h("button", { class: "quiet", onclick: () => askToExport(plant, page.question) }, "Export…"),
    signOutButton(),
  );
  const forbidden = page.error?.status === 403;
  render(banners, !forbidden && page.banner);
  finder.hidden = page.screen !== page.board.element;
  document.title = `${view === "dispatch" && machine ? `${machine} · ` : ""}${plant} · reschedd`;
  if (!page.screen) render(absence, noPlan(plant, { forbidden, unknown: page.unknown, plants }));
  show(page.screen ?? absence);
}

function plantMenu() {
  const ids = [...new Set([...plants, plant])];
  if (ids.length === 1) return h("strong", { class: "plant" }, plant);
  const onchange = (event) => (location.hash = addressOf({ plant: event.target.value }));
  return h(
    "select",
    { "aria-label": "Plant", onchange },
    ids.map((id) => h("option", { value: id, selected: id === plant }, id)),
  );
}

function signOutButton() {
  return hasToken() && h("button", { class: "quiet", onclick: signOut }, "Sign out");
}

function open(id) {
  plant = id;
  // Without the plant in it, Back could not return to this address from another plant's.
  history.replaceState(null, "", addressOf({ plant, ...place() }));
  page = new PlantPage(id, redraw);
  finder.append(page.search);
  page.go(place());
  redraw();
  addEventListener("hashchange", () => {
    if ((place().plant ?? plant) !== plant) return location.reload();
    page.go(place());
    redraw();
  });
  setInterval(() => page.tick(), 100);
}

/** Keeps the list of plants current, and opens one as soon as there is one. */
async function watchPlants() {
  let greeting = null;
  for (;;) {
    await inSight();
    const answer = await get("plants").catch((error) => ({ error }));
    plants = answer.plants ?? plants;
    if (!page) {
      const wanted = place().plant ?? plants[0];
      render(status, answer.error?.status !== 401 && signOutButton());
      if (answer.error?.status === 401) return show(signIn(hasToken(), watchPlants));
      if (answer.error) show(notice("Disconnected", `${answer.error.message} Trying again.`));
      else if (wanted === undefined) show((greeting ??= welcome(answer.now)));
      else open(wanted);
    }
    await pause(page ? 10_000 : 1000);
  }
}

document.body.append(
  h(
    "header",
    { class: "top" },
    h("h1", null, logo(), "reschedd"),
    controls,
    h("span", { class: "gap" }),
    finder,
    status,
  ),
  banners,
  stage,
);
watchPlants();
