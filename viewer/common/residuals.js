// How points and their residuals look, on the map and on the scan.
"use strict";

const POINT_COLOURS = { control: "#1d5f9e", check: "#0b7a5b", outlier: "#c8321e", unused: "#77716a" };
const TYPICAL_ARROW_PIXELS = 32;
const LONGEST_ARROW_PIXELS = 96;

function pointColour({ role, outlier, used }) {
  return POINT_COLOURS[outlier ? "outlier" : used ? role : "unused"];
}

/** The residual that gets an arrow of the typical length. Blunders do not shrink the others. */
function typicalResidual(lengths) {
  const sorted = Float64Array.from(lengths).sort();
  return sorted[Math.floor(0.75 * (sorted.length - 1))] ?? 0;
}

/** An arrow along `offset` (x right, y down), given in units of the typical residual. */
function residualArrow(map, latlng, offset, color) {
  const size = Math.hypot(...offset);
  const length = Math.min(size * TYPICAL_ARROW_PIXELS, LONGEST_ARROW_PIXELS);
  if (!(length > 4)) return L.layerGroup();
  const [x, y] = [offset[0] / size, offset[1] / size];
  const start = map.project(latlng);
  const at = (along, across) =>
    map.unproject(start.add([x * along - y * across, y * along + x * across]));
  const path = [
    [latlng, at(length, 0)],
    [at(length - 6, -4), at(length, 0), at(length - 6, 4)],
  ];
  return L.layerGroup([
    L.polyline(path, { color: "#fff", weight: 4.5, opacity: 0.85, interactive: false }),
    L.polyline(path, { color, weight: 2, interactive: false }),
  ]);
}

function swatch(colour) {
  const dot = element("span", { className: "swatch" });
  dot.style.background = colour;
  return dot;
}

function legendItems(entries) {
  return entries.map(([colour, label]) => element("li", {}, swatch(colour), label));
}
