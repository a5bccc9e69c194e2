// Placing a scan: each click sets the next corner, and a corner can be dragged or typed.

import { addZooming, showScan } from "./scan.js";

const stage = /** @type {HTMLElement} */ (document.getElementById("scan"));
const { folder, width, height } = stage.dataset;
const { map, toPlace, toPixel } = showScan(stage.appendChild(document.createElement("div")), `${folder}iiif`, Number(width), Number(height));
addZooming(map, stage.dataset);
map.doubleClickZoom.disable();

const inputs = /** @type {HTMLInputElement[]} */ ([...document.querySelectorAll("input[name^=corner-]")]);
const colour = getComputedStyle(stage).getPropertyValue("--accent");
const frame = L.polygon([], { color: colour, weight: 1.5, fill: false, interactive: false }).addTo(map);
const markers = inputs.map((input, index) => {
  const icon = L.divIcon({ className: "corner-mark", iconSize: [26, 26], html: `<span>${index + 1}</span>` });
  const marker = L.marker([0, 0], { icon, draggable: true, keyboard: false, autoPan: true });
  input.addEventListener("input", draw);
  return marker.on("dragend", () => set(input, marker.getLatLng()));
});

const next = () => inputs.find((input) => !input.value.trim());

/**
 * @param {HTMLInputElement} input
 * @param {L.LatLng} place
 */
function set(input, place) {
  const { x, y } = toPixel(place).round();
  input.value = `${x}, ${y}`;
  draw();
}

function draw() {
  const places = inputs.flatMap((input, index) => {
    input.classList.toggle("next", input === next());
    const [x, y] = input.value.trim().split(/[\s,]+/).map(Number.parseFloat);
    if (Number.isFinite(x) && Number.isFinite(y)) return [markers[index].setLatLng(toPlace([x, y])).addTo(map).getLatLng()];
    markers[index].remove();
    return [];
  });
  frame.setLatLngs(places);
}

map.on("click", ({ latlng }) => {
  const input = next();
  if (input) set(input, latlng);
});
draw();
