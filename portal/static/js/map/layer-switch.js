// The layer switch: a button on the map, and its list of layers with their opacity.

/**
 * @typedef {object} Row
 * @property {string} title
 * @property {(on: boolean) => void} toggle
 * @property {boolean} [on]
 * @property {number} [opacity]
 * @property {(opacity: number) => void} [fade] Gives the row a slider.
 * @property {() => void} [remove] Gives the row a button.
 */

let switches = 0;

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown>} properties
 * @param {(Node | string)[]} children
 */
function element(tag, properties, ...children) {
  const made = document.createElement(tag);
  Object.assign(made, properties);
  made.append(...children);
  return made;
}

/**
 * @param {string} sprite
 * @param {string} name
 */
export function iconFrom(sprite, name) {
  const [icon, use] = ["svg", "use"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  icon.classList.add("icon");
  icon.ariaHidden = "true";
  use.setAttribute("href", `${sprite}#${name}`);
  icon.append(use);
  return icon;
}

export class LayerSwitch {
  #name = `layers-${++switches}`;
  /** Tells each base map whether it is still the chosen one. @type {Set<() => void>} */
  #bases = new Set();
  #groups;
  #words;
  #icons;

  /**
   * @param {L.Map} map
   * @param {Record<string, string>} words
   * @param {string} icons The address of the icons' sprite.
   */
  constructor(map, words, icons) {
    this.#words = words;
    this.#icons = icons;
    /** @param {string} title */
    const group = (title) => element("fieldset", {}, element("legend", {}, title));
    this.#groups = { overlays: group(words.overlays), bases: group(words.bases), parts: group(words.builtIn) };
    // A popover is not cut off by a small map, and closes on Escape or a click elsewhere.
    const list = element("div", { className: "layer-list", popover: "auto", role: "group", ariaLabel: words.layers }, ...Object.values(this.#groups));
    const button = element("button", { type: "button", title: words.layers, ariaLabel: words.layers, popoverTargetElement: list }, iconFrom(icons, "layers"));
    list.addEventListener("beforetoggle", () => {
      const { top, left } = button.getBoundingClientRect();
      list.style.setProperty("--top", `${top + scrollY - 3}px`);
      list.style.setProperty("--right", `${document.documentElement.clientWidth - left + 9}px`);
    });
    const control = element("div", { className: "layer-switch map-control" }, button, list);
    // None of this is meant for the map, or for a form around it.
    L.DomEvent.disableClickPropagation(control).disableScrollPropagation(control);
    L.DomEvent.on(control, "click keydown keyup keypress pointerdown pointerup pointermove mousemove input change", (event) => event.stopPropagation());
    Object.assign(new L.Control({ position: "topright" }), { onAdd: () => control }).addTo(map);
  }

  /**
   * @param {"bases" | "overlays" | "parts"} group
   * @param {Row} row
   */
  addRow(group, { title, toggle, on = false, opacity = 1, fade, remove }) {
    const isBase = group === "bases";
    /** @param {string} word */
    const about = (word) => `${this.#words[word]}: ${title}`;
    const box = element("input", { type: isBase ? "radio" : "checkbox", name: this.#name, checked: on });
    const failure = element("small", { role: "status" });
    const row = element("div", { className: "layer" }, element("label", {}, box, title));
    if (remove) row.append(element("button", { type: "button", ariaLabel: about("remove"), onclick: remove }, iconFrom(this.#icons, "close")));
    if (fade) {
      const slider = element("input", { type: "range", min: "0", max: "100", step: "5", ariaLabel: about("opacity"), title: this.#words.opacity });
      slider.valueAsNumber = opacity * 100;
      slider.addEventListener("input", () => fade(slider.valueAsNumber / 100));
      row.append(slider, failure);
    }
    // A form that no page has, so that a form around the map does not send these.
    box.setAttribute("form", this.#name);
    let wasOn = on;
    const tell = () => wasOn !== box.checked && toggle((wasOn = box.checked));
    const changed = () => (isBase ? this.#bases.forEach((each) => each()) : tell());
    if (isBase) this.#bases.add(tell);
    box.addEventListener("change", changed);
    // Overlays are listed as they lie, the uppermost first.
    if (group === "overlays") this.#groups[group].firstElementChild?.after(row);
    else this.#groups[group].append(row);
    return {
      /** @param {boolean} checked */
      check(checked) {
        box.checked = checked;
        changed();
      },
      /** @param {boolean} failed */
      fail: (failed) => void (failure.textContent = failed ? this.#words.failed : ""),
      remove: () => row.remove(),
    };
  }
}
