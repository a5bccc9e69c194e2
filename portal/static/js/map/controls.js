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

export function addControls(map, grid) {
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
