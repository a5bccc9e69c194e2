// Requests to other people's servers, and why they fail. None carries a cookie.

// Milliseconds.
const PATIENCE = 30_000;

/** Its message names one of the page's words: dead, closed, unshared, unreadable or projection. */
export class Trouble extends Error {}

/** @param {number} status Of HTTP, or of an ArcGIS error, whose 498 and 499 ask for a token. */
export const troubleOf = (status) => new Trouble([401, 403, 498, 499].includes(status) ? "closed" : "dead");

/**
 * The address if it is one of the web, or else "".
 * @param {unknown} address
 */
export const followable = (address) => (typeof address === "string" && /^https?:\/\/[^/\s]/i.test(address) ? address : "");

/**
 * A page that came by HTTPS may load nothing by HTTP.
 * @param {unknown} address
 */
export function secured(address) {
  const url = followable(address);
  if (!url) throw new Trouble("unreadable");
  return location.protocol === "https:" ? url.replace(/^http:/i, "https:") : url;
}

/**
 * An address with these parameters in place of its own of the same name, in any case.
 * @param {string} address
 * @param {Record<string, string | number | boolean>} parameters
 */
export function withParameters(address, parameters) {
  const url = new URL(address);
  const names = new Set(Object.keys(parameters).map((name) => name.toLowerCase()));
  const own = [...url.searchParams].filter(([name]) => !names.has(name.toLowerCase()));
  url.search = String(new URLSearchParams([...own, ...Object.entries(parameters).map(([name, value]) => [name, String(value)])]));
  return url.href;
}

/**
 * @param {string} address
 * @param {AbortSignal} signal
 * @param {Record<string, string>} [headers]
 */
export async function ask(address, signal, headers) {
  const url = secured(address);
  /** @type {RequestInit} */
  const options = { credentials: "omit", signal: AbortSignal.any([signal, AbortSignal.timeout(PATIENCE)]) };
  const answer = await fetch(url, { ...options, headers }).catch(async () => {
    // A browser hides whether a server is gone, or only lets no other site read it. This tells.
    const isThere = await fetch(url, { ...options, method: "HEAD", mode: "no-cors" }).catch(() => false);
    throw new Trouble(isThere ? "unshared" : "dead");
  });
  if (!answer.ok) throw troubleOf(answer.status);
  return answer;
}

/** @type {(address: string, signal: AbortSignal) => Promise<any>} */
export const askJson = async (address, signal) => (await ask(address, signal)).json();

/** @type {(address: string, signal: AbortSignal) => Promise<Element>} */
export const askXml = async (address, signal) => new DOMParser().parseFromString(await (await ask(address, signal)).text(), "text/xml").documentElement;

/**
 * A picture needs no leave from its server to be shown, as all else does.
 * @param {string} address
 * @returns {Promise<HTMLImageElement | null>} Null if what came is no picture.
 */
export function askPicture(address) {
  return new Promise((resolve, reject) => {
    const image = new Image();
    image.addEventListener("load", () => resolve(image));
    image.addEventListener("error", () => resolve(null));
    image.src = secured(address);
    setTimeout(() => reject(new Trouble("dead")), PATIENCE);
  });
}

/**
 * Why an address gave no picture.
 * @type {(address: string, signal: AbortSignal) => Promise<Trouble>}
 */
export const diagnose = (address, signal) => ask(address, signal).then(() => new Trouble("unreadable"), (trouble) => trouble);

/**
 * Tells `report` if the first tiles of a layer all fail. Some may always be missing.
 * @param {L.Layer} layer
 * @param {AbortSignal} signal
 * @param {(trouble: Trouble) => void} report
 */
export function watchTiles(layer, signal, report) {
  let hasOne = false;
  /** A canvas has no address. @type {{src?: string} | undefined} */
  let failed;
  layer.on("tileload", () => (hasOne = true)).on("tileerror", ({ tile }) => (failed = tile));
  layer.once("load", async () => {
    if (!hasOne && failed) report(failed.src ? await diagnose(failed.src, signal) : new Trouble("unreadable"));
  });
}

/**
 * What to tell the visitor.
 * @param {unknown} error
 * @param {{host?: string, is_restricted?: boolean}} service
 * @param {Record<string, string>} words
 */
export function explain(error, { host, is_restricted }, words) {
  if (!host) return words.failed;
  const isLate = error instanceof DOMException && error.name === "TimeoutError";
  const cause = error instanceof Trouble ? error.message : isLate ? "dead" : "unreadable";
  // A sign-in page is seldom shared with other sites.
  return words[is_restricted && cause !== "dead" ? "closed" : cause].replace("{}", () => host);
}

/** @type {Map<string, Promise<unknown>>} */
const scripts = new Map();

/**
 * One of the portal's own libraries, loaded when it is first needed.
 * @param {string} script
 * @param {string} name Its global.
 * @returns {Promise<any>}
 */
export async function library(script, name) {
  const load = () => new Promise((onload, onerror) => document.head.append(Object.assign(document.createElement("script"), { src: script, onload, onerror })));
  if (!scripts.has(script)) scripts.set(script, load());
  await scripts.get(script)?.catch((error) => {
    scripts.delete(script);
    throw error;
  });
  return Reflect.get(globalThis, name);
}
