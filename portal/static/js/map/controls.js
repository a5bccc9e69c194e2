// The buttons that move the map, and its legend.

import { showBounds } from "./base.js";

const byId = (id) => document.getElementById(id);
const language = document.documentElement.lang.replace("_", "-");
const number = new Intl.NumberFormat(language).format;

/** The page's strings, and `count(name, n)`, which puts a number in one of them. */
export function wording(strings) {
  const plurals = new Intl.PluralRules(language);
  const count = (name, n) => {
    const forms = strings[name];
    return (forms[plurals.select(n)] ?? forms.other ?? forms).replace("{count}", number(n));
  };
  return { ...strings, count };
}

/** On a narrow map, one button shows all the controls. */
function addMenu(map) {
  const [button, menu] = [byId("map-menu-button"), byId("map-menu")];
  const isOpen = () => button.ariaExpanded === "true";
  const close = () => (button.ariaExpanded = "false");
  button.addEventListener("click", () => (button.ariaExpanded = String(!isOpen())));
  menu.addEventListener("click", ({ target }) => {
    if (!isOpen() || !target.closest(".map-tools button, .map-areas button")) return;
    close();
    button.focus();
  });
  button.closest(".stage").addEventListener("keydown", ({ key }) => {
    if (key !== "Escape" || !isOpen()) return;
    close();
    button.focus();
  });
  // A tap beside the menu closes it, and chooses nothing.
  const onClick = (event) => {
    if (!isOpen() || !button.offsetParent || event.target.closest(".leaflet-control")) return;
    event.stopPropagation();
    close();
  };
  map.getContainer().addEventListener("click", onClick, true);
}

export function addControls(map, grid, density) {
  addMenu(map);
  density.addEventListener("change", () => {
    byId("legend-density").hidden = density.most < 2;
    byId("density-most").textContent = number(density.most);
  });
  for (const button of document.querySelectorAll("[data-zoom]")) {
    button.addEventListener("click", () => map.zoomIn(Number(button.dataset.zoom)));
  }
  for (const button of document.querySelectorAll("[data-bounds]")) {
    button.addEventListener("click", () => showBounds(map, JSON.parse(button.dataset.bounds)));
  }
  grid.addEventListener("change", ({ detail: { titles, least, most } }) => {
    byId("legend-scale").hidden = !most;
    byId("legend-least").textContent = number(least);
    byId("legend-most").textContent = number(most);
    map.getContainer().dataset.grid = titles.join(", ");
  });
}
