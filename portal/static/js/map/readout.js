// The scale bar, and the pointer's position in degrees and UTM.

import { toUtm } from "./utm.js";

/**
 * @param {L.Map} map
 * @param {Record<string, string>} words `across` and `up` are the letters for "EW" and "NS".
 */
export function addReadout(map, { across, up }) {
  const element = map.getContainer();
  const position = L.DomUtil.create("div", "map-position");
  const [degrees, grid] = [L.DomUtil.create("span", "", position), L.DomUtil.create("span", "", position)];
  L.control.scale({ position: "bottomright", imperial: false, maxWidth: 110 }).addTo(map);
  Object.assign(new L.Control({ position: "bottomright" }), { onAdd: () => position }).addTo(map);
  position.hidden = true;

  /** @param {L.LatLng} at */
  function show(at) {
    const { lat, lng } = at.wrap();
    // No more digits than a pixel can tell.
    const pixel = 360 / 256 / 2 ** map.getZoom();
    const digits = Math.max(1, Math.ceil(-Math.log10(pixel)));
    const step = 10 ** Math.max(0, Math.min(3, 5 - digits));
    const angle = new Intl.NumberFormat(document.documentElement.lang.replace("_", "-"), { minimumFractionDigits: digits, maximumFractionDigits: digits });
    /** @param {number} value */
    const metres = (value) => String(Math.round(value / step) * step).replace(/\B(?=(\d{3})+$)/g, "\u202f");
    const utm = toUtm(lng, lat);
    degrees.textContent = `${angle.format(Math.abs(lng))}°${across[Number(lng < 0)]}, ${angle.format(Math.abs(lat))}°${up[Number(lat < 0)]}`;
    grid.textContent = utm ? `UTM ${utm.zone}${up[Number(utm.isSouth)]} ${metres(utm.easting)} ${across[0]} ${metres(utm.northing)} ${up[0]}` : "";
    position.hidden = false;
  }

  for (const type of /** @type {const} */ (["pointermove", "pointerdown"])) {
    element.addEventListener(type, (event) => show(map.mouseEventToLatLng(event)));
  }
  // A finger's last position stays until the map moves.
  element.addEventListener("pointerleave", ({ pointerType }) => (position.hidden = pointerType !== "touch"));
  // With the keyboard, the middle of the map is the pointer.
  map.on("moveend", () => {
    if (element.matches(":focus-visible")) show(map.getCenter());
    else if (!element.matches(":hover")) position.hidden = true;
  });
}
