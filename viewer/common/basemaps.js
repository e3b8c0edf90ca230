// The choice of today's map.
"use strict";

const DEEPEST_ZOOM = 30;

function basemapLayer({ url, layers, attribution, link, max_zoom }) {
  const options = {
    attribution: asHtml(link ? element("a", { href: link }, attribution) : attribution),
    maxNativeZoom: max_zoom,
    maxZoom: DEEPEST_ZOOM,
    // Some hosts send no Referer by default, and OpenStreetMap requires one.
    referrerPolicy: "strict-origin-when-cross-origin",
  };
  if (layers === null) return L.tileLayer(url, options);
  return L.tileLayer.wms(url, { ...options, layers, format: "image/png" });
}

/** Fills `select` and keeps the map in step with it. Returns a function that chooses by id. */
function basemapChooser(map, select, basemaps) {
  let shown = null;
  let layer = null;

  function show() {
    const basemap = basemaps.find(({ id }) => id === select.value);
    if (basemap === shown) return;
    shown = basemap;
    layer?.off("load").remove();
    layer = null;
    if (!basemap.url) return;
    let loaded = false;
    layer = basemapLayer(basemap).on("tileload", () => (loaded = true));
    layer.once("load", () => {
      if (!loaded) notify(`The base map “${basemap.name}” could not be loaded.`);
    });
    layer.addTo(map);
  }

  select.append(...basemaps.map(({ id, name }) => element("option", { value: id }, name)));
  select.addEventListener("change", show);
  return (wanted) => {
    select.value = basemaps.some(({ id }) => id === wanted) ? wanted : basemaps[0].id;
    show();
  };
}
