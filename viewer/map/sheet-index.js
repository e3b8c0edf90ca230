// The sheets: a list to search, and outlines coloured by accuracy.
"use strict";

const MOST_SHEETS_LISTED = 200;
const CLEAR_FROM_PIXELS = 900;
const GRADE_COLOURS = {
  good: "#1a7f8c",
  fair: "#d9a21b",
  poor: "#8a4fa3",
  faulty: "#c8321e",
  unchecked: "#8b857d",
  failed: "#2a2521",
};

/** Sheets are graded against each other, by their error on the ground. */
function accuracyGrading(sheets) {
  const radii = Float64Array.from(sheets.flatMap((sheet) => sheet.ground_error?.radius_95 ?? [])).sort();
  const median = radii[radii.length >> 1] ?? 0;
  const labels = {
    good: `Up to ${formatError(median)} (95 %)`,
    fair: `Up to ${formatError(2 * median)}`,
    poor: `Over ${formatError(2 * median)}`,
    faulty: "In doubt or out of tolerance",
    unchecked: "Unchecked",
    failed: "Failed",
  };
  function grade({ status, ground_error, doubts }) {
    if (status === "failed") return "failed";
    if (status === "out_of_tolerance" || doubts.length > 0) return "faulty";
    if (!ground_error) return "unchecked";
    const radius = ground_error.radius_95;
    return radius <= median ? "good" : radius <= 2 * median ? "fair" : "poor";
  }
  return { grade, labels };
}

function sheetCard(sheet) {
  const { name, status, model, error, tolerance, failure, geotiff, report } = sheet;
  const { ground_error: ground, datum_accuracy: datum, doubts } = sheet;
  const facts = [
    ["Ground error (95 %)", failure ? null : ground ? formatError(ground.radius_95) : "unchecked"],
    ["At the worst place", ground && formatError(ground.worst)],
    ["Judged by", ground?.basis],
    ["Datum step adds", datum && `${datum} m`],
    ["In doubt", doubts.join("; ")],
    ["Model", model],
    ["Error (RMSE)", Number.isFinite(error) && formatError(error)],
    ["Tolerance", tolerance && formatError(tolerance)],
    ["Status", status === "out_of_tolerance" && "out of tolerance"],
    ["Failed", failure],
  ];
  return element(
    "div",
    {},
    element("h2", {}, name),
    factList(facts.filter(([, value]) => value)),
    element(
      "div",
      { className: "row links" },
      geotiff ? element("a", { href: geotiff, download: "" }, "GeoTIFF") : null,
      report ? element("a", { href: report }, "Report") : null,
    ),
  );
}

/** The tint tells sheets apart from afar, and gives way once a sheet is large enough to read. */
function tintOpacity(map, bounds) {
  const across = map.project(bounds.getNorthWest()).distanceTo(map.project(bounds.getSouthEast()));
  return 0.4 * Math.min(Math.max((CLEAR_FROM_PIXELS - across) / (CLEAR_FROM_PIXELS / 2), 0), 1);
}

/** "54 ii" finds "54-II", and "valencia" finds "València". */
function searchKey(text) {
  return text.normalize("NFKD").toLowerCase().replace(/[\p{M}\s_./-]/gu, "");
}

/** Returns the layer of outlines. `goTo` brings bounds into view. */
function sheetIndex(map, features, centre, goTo) {
  const { grade, labels } = accuracyGrading(features.map(({ properties }) => properties));
  const outlines = L.featureGroup();
  function tint() {
    if (!map.hasLayer(outlines)) return;
    outlines.eachLayer((sheet) => sheet.setStyle({ fillOpacity: tintOpacity(map, sheet.getBounds()) }));
  }
  outlines.on("add", () => outlines.bringToBack()).on("add", tint);
  map.on("zoomend", tint);

  const entries = features.map(({ geometry, properties: sheet }) => {
    const color = GRADE_COLOURS[grade(sheet)];
    const outline = geometry && placedFeatures(geometry, centre, { style: { color, weight: 2 } });
    outline?.bindPopup(() => sheetCard(sheet)).addTo(outlines);
    function onclick() {
      if (outline) goTo(outline.getBounds());
      map.openPopup(sheetCard(sheet), outline?.getBounds().getCenter() ?? map.getCenter());
    }
    const figure = sheet.ground_error ? formatError(sheet.ground_error.radius_95) : labels[grade(sheet)];
    const button = element(
      "button",
      { className: "row", onclick, title: labels[grade(sheet)] },
      swatch(color),
      element("span", { className: "grow" }, sheet.name),
      element("span", { className: "hint figure" }, figure),
    );
    return { key: searchKey(sheet.name), item: element("li", {}, button) };
  });

  function list() {
    const wanted = searchKey(byId("find-sheet").value);
    const found = entries.filter(({ key }) => key.includes(wanted));
    found.sort((a, b) => (b.key === wanted) - (a.key === wanted));
    byId("sheet-list").replaceChildren(...found.slice(0, MOST_SHEETS_LISTED).map(({ item }) => item));
    const more = found.length - MOST_SHEETS_LISTED;
    byId("sheet-count").textContent =
      found.length === 0 ? "No sheet has that name." : more > 0 ? `${more} more: type a name.` : "";
  }

  byId("find-sheet").oninput = list;
  byId("find-sheet").onkeydown = (event) => {
    if (event.key === "Enter") byId("sheet-list").querySelector("button")?.click();
  };
  list();
  const grades = new Set(features.map(({ properties }) => grade(properties)));
  const shown = Object.entries(GRADE_COLOURS).filter(([name]) => grades.has(name));
  byId("sheets-legend").append(...legendItems(shown.map(([name, colour]) => [colour, labels[name]])));
  return outlines;
}
