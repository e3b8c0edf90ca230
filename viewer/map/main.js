// Puts the viewer together and keeps its state in the address. SITE comes from data/site.js.
"use strict";

const ZOOMS_PAST_THE_TOP = 4;

const map = L.map("map", { preferCanvas: true, zoomControl: false });
const oldPane = map.createPane("old-map");
oldPane.style.zIndex = 300;
const oldMap = new SheetTiles(SITE.tiles, { pane: "old-map", attribution: asHtml(SITE.attribution) });
const centre = oldMap.extent.getCenter();
map.options.maxZoom = Math.min(oldMap.options.maxNativeZoom + ZOOMS_PAST_THE_TOP, DEEPEST_ZOOM);

const chooseBasemap = basemapChooser(map, byId("basemap"), SITE.basemaps);
const swipe = new Swipe(map, oldPane, rememberSoon);
const drawing = new Drawing(map);
const optionalLayers = {
  sheets: sheetIndex(map, SITE.sheets.features, centre, goTo),
  points: pointsLayer(map, SITE.points, centre),
};

/** Brings bounds into view, clear of an open panel that floats over the map. */
function goTo(bounds) {
  const panel = byId("panel");
  const covers = getComputedStyle(panel).position === "absolute" && panel.querySelector("[aria-expanded=true]");
  const left = covers ? panel.offsetWidth + 24 : 8;
  const padding = { paddingTopLeft: [left, 8], paddingBottomRight: [8, 8] };
  const maxZoom = oldMap.options.maxNativeZoom + 1;
  map.invalidateSize().fitBounds(bounds, { ...padding, maxZoom, animate: false });
}

function applyControls() {
  oldPane.style.opacity = byId("opacity").value / 100;
  byId("referer-hint").hidden = !(location.protocol === "file:" && byId("basemap").value === "osm");
  for (const [name, layer] of Object.entries(optionalLayers)) {
    if (byId(`show-${name}`).checked) layer.addTo(map);
    else layer.remove();
  }
  rememberSoon();
}

let rememberTimer;

// Put off, because Safari allows only a few address changes a second.
function rememberSoon() {
  clearTimeout(rememberTimer);
  rememberTimer = setTimeout(() => {
    const { lat, lng } = map.getCenter().wrap();
    const parts = [
      `map=${map.getZoom()}/${lat.toFixed(8)}/${lng.toFixed(8)}`,
      byId("basemap").selectedIndex > 0 && `base=${encodeURIComponent(byId("basemap").value)}`,
      byId("opacity").value < 100 && `opacity=${byId("opacity").value}`,
      swipe.position !== null && `swipe=${Math.round(swipe.position)}`,
      ...Object.keys(optionalLayers).filter((name) => byId(`show-${name}`).checked),
    ];
    history.replaceState(null, "", `#${parts.filter(Boolean).join("&")}`);
  }, 150);
}

function restoreFromAddress(address) {
  const state = new URLSearchParams(new URL(address).hash.slice(1));
  const number = (name) => (Number.isFinite(parseFloat(state.get(name))) ? parseFloat(state.get(name)) : null);
  const [zoom, lat, lng] = (state.get("map") ?? "").split("/").map(parseFloat);
  if (Number.isFinite(zoom + lng) && Math.abs(lat) <= 90) {
    map.setView(nearTo(centre, lat, lng), zoom, { reset: true });
  } else {
    goTo(oldMap.extent);
  }
  chooseBasemap(state.get("base"));
  byId("opacity").value = number("opacity") ?? 100;
  swipe.moveTo(number("swipe"));
  for (const name of Object.keys(optionalLayers)) byId(`show-${name}`).checked = state.has(name);
  applyControls();
}

/** Opens one section of the panel, or none. */
function openSection(id) {
  for (const tab of document.querySelectorAll("#panel nav button")) {
    const section = byId(tab.getAttribute("aria-controls"));
    section.hidden = section.id !== id;
    tab.setAttribute("aria-expanded", !section.hidden);
  }
  if (id !== "measure-section") drawing.select(null);
}

function addMapControls() {
  addZoomButtons(map, "Show the whole map", () => goTo(oldMap.extent));
  addScaleAndCredit(map);
  const cursor = element("div", { id: "cursor", className: "figure" });
  addToCorner(map, "bottomright", cursor);
  const degrees = (value, [plus, minus]) => `${Math.abs(value).toFixed(6)}° ${value < 0 ? minus : plus}`;
  const show = ({ lat, lng }) => (cursor.textContent = `${degrees(lat, "NS")}, ${degrees(lng, "EW")}`);
  map.on("mousemove click", ({ latlng }) => show(latlng.wrap()));
  map.on("moveend", () => show(map.getCenter().wrap()));
}

addMapControls();
restoreFromAddress(location.href);
oldMap.addTo(map);
map.on("moveend", rememberSoon);
// Not from `location`: a pending `rememberSoon` may have put the old view back there by now.
addEventListener("hashchange", ({ newURL }) => restoreFromAddress(newURL));
new ResizeObserver(() => map.invalidateSize()).observe(byId("map"));

for (const id of ["opacity", "basemap", "show-sheets", "show-points"]) {
  byId(id).addEventListener("input", applyControls);
}
for (const tab of document.querySelectorAll("#panel nav button")) {
  const id = tab.getAttribute("aria-controls");
  tab.onclick = () => openSection(byId(id).hidden ? id : null);
}
// Whoever opens the index wants to see it; after that the box decides.
document.querySelector("[aria-controls=sheets-section]").addEventListener("click", () => {
  byId("show-sheets").checked = true;
  applyControls();
}, { once: true });

acceptFiles((name, geojson) => {
  const editable = Drawing.canOpen(geojson);
  const layer = editable ? drawing.open(geojson, centre) : addOverlay(map, name, geojson, centre);
  openSection(editable ? "measure-section" : "layers-section");
  const bounds = layer.getBounds();
  if (bounds.isValid() && !map.getBounds().intersects(bounds)) goTo(bounds);
});

(async () => {
  for (const { name, source } of SITE.overlays) {
    await loadData(source)
      .then((geojson) => addOverlay(map, name, geojson, centre))
      .catch((error) => notify(error.message));
  }
})();
