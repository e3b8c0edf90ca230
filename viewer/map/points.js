// Control and check points with their residuals. Loaded on first use and drawn only where seen.
"use strict";

const MOST_POINTS_DRAWN = 1500;
const THINNING_PIXELS = 36;

function readPoints(bySheet, centre) {
  const points = Object.entries(bySheet).flatMap(([sheet, rows]) =>
    rows.map(([id, role, lng, lat, east, north, outlier, used]) => {
      const miss = Math.hypot(east, north);
      return { sheet, id, role, east, north, miss, outlier, used, latlng: nearTo(centre, lat, lng) };
    }),
  );
  return points.sort((a, b) => b.outlier - a.outlier || b.miss - a.miss);
}

/** The first point in each patch of the screen. They come worst first, so no blunder hides. */
function thinned(map, points) {
  const taken = new Set();
  return points.filter(({ latlng }) => {
    const patch = map.project(latlng).divideBy(THINNING_PIXELS).floor().toString();
    return !taken.has(patch) && taken.add(patch);
  });
}

function pointCard({ sheet, id, role, east, north, miss, outlier, used }) {
  const kind = [role, outlier && "outlier", !used && "not used"].filter(Boolean).join(", ");
  const facts = [
    ["Sheet", sheet],
    ["Role", kind],
    ["Residual", formatError(miss)],
    ["East", formatError(east)],
    ["North", formatError(north)],
  ];
  return element("div", {}, element("h2", {}, `Point ${id}`), factList(facts));
}

function pointsLegend(typical) {
  const arrow = element("span", { className: "swatch" });
  arrow.style.cssText = `width: ${TYPICAL_ARROW_PIXELS}px; height: 2px; border-radius: 0;
    background: currentColor; vertical-align: middle`;
  const { control, check, outlier, unused } = POINT_COLOURS;
  return [
    ...legendItems([[control, "Control"], [check, "Check"], [outlier, "Outlier"], [unused, "Not used"]]),
    element("li", {}, arrow, `Residual of ${formatError(typical)}`),
  ];
}

function pointsLayer(map, source, centre) {
  const layer = L.layerGroup();
  let points = [];
  let typical;

  function draw() {
    layer.clearLayers();
    if (!map.hasLayer(layer)) return;
    const view = map.getBounds().pad(0.1);
    const inView = points.filter(({ latlng }) => view.contains(latlng));
    const shown = inView.length > MOST_POINTS_DRAWN ? thinned(map, inView) : inView;
    for (const point of shown.reverse()) {
      const fillColor = pointColour(point);
      const offset = [point.east / typical, -point.north / typical];
      const style = { radius: 5, color: "#fff", weight: 1.5, fillColor, fillOpacity: 1 };
      residualArrow(map, point.latlng, offset, fillColor).addTo(layer);
      L.circleMarker(point.latlng, { ...style, bubblingMouseEvents: false })
        .on("click", () => map.openPopup(pointCard(point), point.latlng))
        .addTo(layer);
    }
  }

  async function load() {
    points = readPoints(await loadData(source), centre);
    // The floor keeps the rounding noise of an exact fit from showing as arrows.
    typical = Math.max(typicalResidual(points.map(({ miss }) => miss)), 0.001);
    byId("points-legend").replaceChildren(...pointsLegend(typical));
    draw();
  }

  map.on("moveend", draw);
  layer.once("add", () => load().catch((error) => notify(error.message)));
  return layer.on("add remove", ({ type }) => (byId("points-legend").hidden = type === "remove")).on("add", draw);
}
