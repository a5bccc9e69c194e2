// What has been typed into the search form, but not yet searched for, outlives a click on a link.

/** @typedef {Record<string, string | boolean>} Typed Each field's value or tick. */
/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Field */

const STORED = "unsent";

/** @param {Field} field */
const isTick = (field) => field.type === "checkbox";
/** @param {Field} field */
const keyOf = (field) => (isTick(field) ? `${field.name}=${field.value}` : field.id);

export class Unsent {
  #form;
  /** @type {Typed} */
  #sent = {};

  /** @param {() => HTMLFormElement | null} form Finds the form, which may have been replaced. */
  constructor(form) {
    this.#form = form;
    this.markSent();
  }

  markSent() {
    this.#sent = this.#typed();
  }

  /** The fields that were changed since the last search. */
  take() {
    return Object.fromEntries(Object.entries(this.#typed()).filter(([key, value]) => value !== this.#sent[key]));
  }

  /**
   * Put them into a form that shows a new search.
   * @param {Typed} unsent
   */
  putBack(unsent) {
    this.markSent();
    for (const field of this.#fields().filter((each) => keyOf(each) in unsent)) {
      Object.assign(field, { [isTick(field) ? "checked" : "value"]: unsent[keyOf(field)] });
    }
  }

  #fields() {
    const fields = /** @type {Field[]} */ ([...(this.#form()?.elements ?? [])]);
    return fields.filter((field) => field.name && keyOf(field));
  }

  /** @returns {Typed} */
  #typed() {
    return Object.fromEntries(this.#fields().map((field) => [keyOf(field), isTick(field) && "checked" in field ? field.checked : field.value]));
  }
}

/**
 * For a page whose facets and pages are links that load it again.
 * @param {HTMLFormElement} form
 */
export function carryUnsent(form) {
  const unsent = new Unsent(() => form);
  document.addEventListener("click", ({ target, ctrlKey, metaKey, shiftKey }) => {
    const link = target instanceof Element && target.closest("a");
    // "Clear all" has no query, and means these too.
    if (!link || !link.search || link.hash || link.pathname !== location.pathname || ctrlKey || metaKey || shiftKey) return;
    if (Object.keys(unsent.take()).length) sessionStorage.setItem(STORED, JSON.stringify(unsent.take()));
  });
  unsent.putBack(JSON.parse(sessionStorage.getItem(STORED) ?? "{}"));
  sessionStorage.removeItem(STORED);
}
