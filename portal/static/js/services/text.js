// Builds elements from what a file or a service says, which stays text.

import { followable } from "./asking.js";

const [MAX_FIELDS, MAX_LETTERS] = [200, 4000];

/**
 * @template {keyof HTMLElementTagNameMap} Name
 * @param {Name} name
 * @param {Partial<HTMLElementTagNameMap[Name]>} properties
 * @param {(Node | string)[]} children Strings stay text.
 */
export function element(name, properties = {}, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

/** @param {unknown} value */
export const written = (value) => (typeof value === "object" ? JSON.stringify(value) : String(value)).slice(0, MAX_LETTERS);

/** @type {(address: string, text: string) => HTMLElement} */
export const outsideLink = (href, text) => element("a", { href, rel: "noopener nofollow" }, text);

/**
 * A feature's attributes, without the empty ones.
 * @param {[string, unknown][]} pairs
 */
export function attributes(pairs) {
  const filled = pairs.filter(([, value]) => value !== null && value !== undefined && value !== "").slice(0, MAX_FIELDS);
  const rows = filled.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, followable(value) ? outsideLink(String(value), written(value)) : written(value))]);
  return rows.length ? [element("dl", { className: "viewer-attributes" }, ...rows)] : [];
}

/** @type {(text: string | undefined, count: number | undefined) => string} */
export const counted = (text = "", count = 0) => text.replace("{}", count.toLocaleString(document.documentElement.lang));
