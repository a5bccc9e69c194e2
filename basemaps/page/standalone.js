// Draws the data of a standalone page on the map that folium has made.
function show(map) {
  const PAGE = 100;
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("data").textContent);
  const items = data.items.map(([title, detail, url, shape]) => ({ title, detail, url, shape }));
  const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const element = (tag, properties, ...children) => {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  };
  const link = (item, text) =>
    /^https?:/.test(item.url) ? element("a", { href: item.url }, text) : element("span", {}, text);

  const { tiles } = data.geography;
  const unpacked = async (file) => {
    const bytes = Uint8Array.from(atob(tiles[file]), (letter) => letter.charCodeAt(0));
    return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
  };
  map.setMinZoom(1).setMaxZoom(16);
  new Geography(map, data.geography, unpacked, (file) => file in tiles);

  let found = items;
  const layers = data.shapes.map(([geometry, fill], shape) => {
    const style = fill
      ? { color: "#fff", weight: 0.6, fillColor: fill, fillOpacity: 0.65 }
      : { color: "#15527f", weight: 1, opacity: 0.6, fillOpacity: Math.min(0.1, 0.6 / data.shapes.length) };
    const dot = (_, at) => L.circleMarker(at, { radius: 4 });
    const layer = L.geoJSON(geometry, { style, pointToLayer: dot });
    const here = () => found.filter((item) => item.shape === shape).slice(0, PAGE);
    const rows = () => here().map((item) => row(item, link(item, item.title)));
    return layer.bindPopup(() => element("ol", {}, ...rows()), { maxHeight: 240, minWidth: 180 });
  });
  const sizes = layers.map((layer) => {
    const box = layer.getBounds();
    return (box.getEast() - box.getWest()) * (box.getNorth() - box.getSouth());
  });
  const drawn = L.layerGroup().addTo(map);
  const marked = L.geoJSON(null, {
    renderer: L.svg(), interactive: false, style: { color: "#c2410c", weight: 3, fillOpacity: 0.12 },
    pointToLayer: (_, at) => L.circleMarker(at, { radius: 7, interactive: false }),
  }).addTo(map);

  function row(item, heading, ...more) {
    return element("li", {}, heading, element("small", {}, item.detail, ...more));
  }

  function listed(item) {
    const open = item.url ? [" · ", link(item, "Open")] : [];
    if (item.shape === null) return row(item, element("span", {}, item.title), " · no footprint", ...open);
    const mark = () => marked.clearLayers().addData(data.shapes[item.shape][0]);
    const go = () => map.fitBounds(layers[item.shape].getBounds(), { maxZoom: 10, padding: [30, 30] });
    const button = element("button", { type: "button", onclick: go, onfocus: mark }, item.title);
    return Object.assign(row(item, button, ...open), { onmouseenter: mark });
  }

  function more() {
    const shown = byId("list").children.length;
    byId("list").append(...found.slice(shown, shown + PAGE).map(listed));
    byId("more").hidden = shown + PAGE >= found.length;
  }

  function filter() {
    const words = fold(byId("filter").value).split(/\s+/).filter(Boolean);
    found = items.filter((item) =>
      words.every((word) => (item.words ??= fold(`${item.title} ${item.detail}`)).includes(word)));
    const shapes = new Set(found.map((item) => item.shape).filter((shape) => shape !== null));
    drawn.clearLayers();
    marked.clearLayers();
    // Small footprints go on top, where they can be clicked.
    for (const shape of [...shapes].sort((a, b) => sizes[b] - sizes[a])) drawn.addLayer(layers[shape]);
    byId("count").textContent = `${found.length.toLocaleString("en")} of ${items.length.toLocaleString("en")}`;
    byId("list").replaceChildren();
    more();
  }

  if (data.legend) {
    const [title, classes] = data.legend;
    const swatch = ([colour, label]) => element("div", {}, element("i", { style: `background:${colour}` }), label);
    const box = element("div", { className: "legend" }, element("b", {}, title), ...classes.map(swatch));
    Object.assign(L.control({ position: "topright" }), { onAdd: () => box }).addTo(map);
  }
  byId("about").textContent = data.about;
  byId("filter").oninput = filter;
  byId("more").onclick = more;
  filter();
}
