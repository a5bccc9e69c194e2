// The search box as a combobox that offers sheets, towns and coordinates.

import { Newest, withQuery } from "./fetching.js";

const PAUSE = 120;
const ICONS = { sheet: "grid", place: "pin", coordinates: "compass", words: "search" };

/** `onPlace` gets the parameters of the place that was chosen. */
export function suggestPlaces(box, onPlace) {
  const input = box.querySelector("input");
  const list = box.querySelector("[role=listbox]");
  const asking = new Newest();
  let places = [];
  let active = -1;
  let timer;

  input.role = "combobox";
  input.ariaAutoComplete = "list";
  input.ariaExpanded = "false";
  input.setAttribute("aria-controls", list.id);

  function option(place, position) {
    const item = document.createElement("li");
    item.id = `${list.id}-${position}`;
    item.role = "option";
    item.innerHTML = '<svg class="icon" aria-hidden="true"><use/></svg><span><b></b> <small></small></span>';
    item.querySelector("use").setAttribute("href", `${box.dataset.icons}#${ICONS[place.kind]}`);
    item.querySelector("b").textContent = place.label;
    item.querySelector("small").textContent = place.detail;
    item.addEventListener("click", () => choose(place));
    return item;
  }

  function show(found) {
    places = found;
    list.replaceChildren(...places.map(option));
    list.hidden = !places.length;
    input.ariaExpanded = String(places.length > 0);
    activate(-1);
  }

  function activate(position) {
    active = position;
    [...list.children].forEach((item, each) => (item.ariaSelected = String(each === active)));
    if (active < 0) return input.removeAttribute("aria-activedescendant");
    input.setAttribute("aria-activedescendant", list.children[active].id);
    list.children[active].scrollIntoView({ block: "nearest" });
  }

  function close() {
    clearTimeout(timer);
    asking.cancel();
    show([]);
  }

  function choose(place) {
    close();
    if (!place.parameters) return input.form.requestSubmit();
    input.value = "";
    onPlace(Object.entries(place.parameters));
  }

  async function suggest() {
    const q = input.value.trim();
    if (q.length < 2) return close();
    // Without suggestions the box still searches, so a failure needs no message.
    const found = await asking.get(withQuery(box.dataset.places, { q })).catch(() => []);
    if (found) show(found.length ? [...found, { kind: "words", label: q, detail: box.dataset.words }] : []);
  }

  input.addEventListener("input", () => {
    clearTimeout(timer);
    asking.cancel();
    activate(-1);
    timer = setTimeout(suggest, PAUSE);
  });
  input.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && places.length) activate(active < 0 && step < 0 ? places.length - 1 : (active + step + places.length) % places.length);
    else if (step) suggest();
    else if (event.key === "Enter" && active >= 0) choose(places[active]);
    else if (event.key === "Escape" && places.length) close();
    else return event.key === "Enter" && close();
    event.preventDefault();
  });
  input.addEventListener("blur", close);
  // The box keeps the focus, or the list would close before the click arrives.
  list.addEventListener("mousedown", (event) => event.preventDefault());
}
