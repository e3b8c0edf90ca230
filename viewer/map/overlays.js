// Vector overlays, from the config and from the visitor's own files.
"use strict";

// WGS 84 and ETRS89, which agree within a metre.
const LON_LAT_CRS = /(CRS84|:4326|:4258)$/;

function propertyCard(name, properties) {
  const facts = Object.entries(properties ?? {}).map(([key, value]) => [
    key,
    typeof value === "string" ? value : JSON.stringify(value),
  ]);
  return element("div", {}, element("h2", {}, name), factList(facts));
}

function addOverlay(map, name, geojson, centre) {
  const look = overlayLook(byId("overlays").children.length);
  const layer = placedFeatures(geojson, centre, {
    ...look,
    onEachFeature: ({ properties }, feature) =>
      feature.bindPopup(() => propertyCard(name, properties), { maxHeight: 260 }),
  }).addTo(map);
  const onchange = () => (box.checked ? layer.addTo(map) : layer.remove());
  const box = element("input", { type: "checkbox", checked: true, onchange });
  const label = element("label", { className: "row" }, box, name, swatch(look.style.color));
  byId("overlays").append(element("li", {}, label));
  return layer;
}

function parseGeoJson(text) {
  const geojson = JSON.parse(text);
  const crs = geojson?.crs?.properties?.name;
  if (crs && !LON_LAT_CRS.test(crs)) throw new Error(`it is in ${crs}, not longitude and latitude`);
  if (!(geojson?.features?.length || geojson?.geometry || geojson?.coordinates || geojson?.geometries)) {
    throw new Error("it holds no GeoJSON features");
  }
  return geojson;
}

/** Calls `open(name, geojson)` for each file that is chosen or dropped. */
function acceptFiles(open) {
  async function read(files) {
    for (const file of [...files]) {
      try {
        open(file.name, parseGeoJson(await file.text()));
      } catch (error) {
        const cause = error instanceof SyntaxError ? "it is not GeoJSON" : error.message;
        notify(`${file.name} cannot be shown: ${cause.replace(/\.$/, "")}.`);
      }
    }
  }

  byId("open-file").onclick = () => byId("file").click();
  byId("file").onchange = ({ target }) => read(target.files).then(() => (target.value = ""));
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      event.preventDefault();
      byId("map").classList.toggle("dropping", type === "dragover");
      if (type === "drop") read(event.dataTransfer.files);
    });
  }
}
