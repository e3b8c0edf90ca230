// The two maps. Each shows one end of every point: `at` is [x, y] in pixels, or [lon, lat].
"use strict";

// Screen pixels between points, below which they lose their labels, and then shrink.
const ROOM_FOR_LABELS = 160;
const ROOM_FOR_RINGS = 56;
const SCAN_TILE = 512;

class Pane {
  markers = new Map();
  shown = [];
  whole = null;
  padding = [16, 16];

  /** `tell` has picked(at, kept), moved(key, at), selected(key, pane) and removed(key). */
  constructor(id, options, tell) {
    this.tell = tell;
    this.map = L.map(id, { ...options, zoomControl: false, doubleClickZoom: false, boxZoom: false, preferCanvas: true });
    this.arrows = L.layerGroup().addTo(this.map);
    const icon = L.divIcon({ className: "point pending", iconSize: [22, 22] });
    this.pending = L.marker([0, 0], { icon, interactive: false, keyboard: false });
    addZoomButtons(this.map, "Show the whole sheet", () => this.showWhole());
    onPick(this.map, ({ lng, lat }, event) => tell.picked([lng, lat], keepsPlace(event)));
    byId(id).addEventListener("keydown", (event) => this.panFinely(event));
    this.map.on("zoomend", () => this.fitToZoom());
  }

  latLng([x, y]) {
    return L.latLng(y, x);
  }

  /** `points` have `at`, and `towards` and `size` where they have a residual. */
  show(points, selected, pending) {
    this.shown = points.filter(({ at }) => at);
    reconcile(this.markers, this.shown, (point) => this.marker(point));
    for (const point of this.shown) {
      const marker = this.markers.get(point.key);
      if (!marker.isDragged) marker.setLatLng(this.latLng(point.at));
      const icon = marker.getElement();
      icon.style.color = pointColour(point);
      icon.ariaLabel = `Point ${point.id}`;
      icon.firstChild.textContent = point.id;
      icon.classList.toggle("selected", point.key === selected);
      icon.classList.toggle("outlier", Boolean(point.outlier));
    }
    if (pending) this.pending.setLatLng(this.latLng(pending)).addTo(this.map);
    else this.pending.remove();
    this.fitToZoom();
  }

  marker({ key, at }) {
    const icon = L.divIcon({ className: "point", iconSize: [22, 22], html: element("span") });
    return movableMarker(this.map, this.latLng(at), { icon }, {
      moved: (to) => this.tell.moved(key, to),
      selected: () => this.tell.selected(key, this),
      removed: () => this.tell.removed(key),
    });
  }

  /** Shift and an arrow key move the view as they move a marker: by ten pixels. */
  panFinely(event) {
    if (event.target !== this.map.getContainer() || !event.shiftKey) return;
    const centre = nudged(this.map, this.map.getCenter(), event);
    if (centre) this.map.panTo(centre, { animate: false });
  }

  focus() {
    this.map.getContainer().focus({ preventScroll: true });
  }

  screenDistance(one, other) {
    return this.map.project(this.latLng(one)).distanceTo(this.map.project(this.latLng(other)));
  }

  fitToZoom() {
    const room = this.spacing();
    const isMany = this.shown.length > 9;
    this.map.getContainer().classList.toggle("unlabelled", isMany && room < ROOM_FOR_LABELS);
    this.map.getContainer().classList.toggle("crowded", isMany && room < ROOM_FOR_RINGS);
    this.drawArrows(isMany ? Math.min(room / ROOM_FOR_RINGS / 1.5, 1) : 1);
  }

  /** The screen pixels between points, were they spread evenly. */
  spacing() {
    if (!this.shown.length) return Infinity;
    const { x, y } = L.bounds(this.shown.map(({ at }) => this.map.project(this.latLng(at)))).getSize();
    return Math.max(x, y) / Math.sqrt(this.shown.length);
  }

  drawArrows(scale) {
    this.arrows.clearLayers();
    for (const point of this.shown.filter(({ towards }) => towards)) {
      const [from, to] = [point.at, point.towards].map((at) => this.map.project(this.latLng(at)));
      const { x, y } = to.subtract(from).multiplyBy((scale * point.size) / to.distanceTo(from));
      residualArrow(this.map, this.latLng(point.at), [x, y], pointColour(point)).addTo(this.arrows);
    }
  }

  panTo(at, leastZoom = -Infinity) {
    this.map.setView(this.latLng(at), Math.max(this.map.getZoom(), leastZoom), { animate: false });
  }

  showWhole() {
    if (this.whole) this.map.fitBounds(this.whole, { animate: false, padding: this.padding, maxZoom: 19 });
  }
}

/** Zoom 0 shows a pixel of the scan on a pixel of the screen. */
class ScanPane extends Pane {
  // The zoom buttons must not cover a corner that is to be clicked.
  padding = [48, 16];

  constructor(tell) {
    const crs = { ...L.CRS.Simple, transformation: L.transformation(1, 0, 1, 0) };
    super("scan", { crs, minZoom: -12, maxZoom: 4, zoomSnap: 0.25, attributionControl: false }, tell);
    this.map.setView([0, 0], 0);
    this.map.createPane("handles").style.zIndex = 620;
  }

  /** While a tool has the scan, the points stay in sight but take no clicks or keys. */
  lendToTool(isLent) {
    this.map.getPane("markerPane").inert = isLent;
  }

  open({ name, width, height, revision }) {
    const bounds = L.latLngBounds([0, 0], [height, width]);
    const minNativeZoom = Math.min(0, -Math.ceil(Math.log2(Math.max(width, height) / SCAN_TILE)));
    this.tiles?.off("load tileerror").remove();
    this.tiles = L.tileLayer(`scan/{level}/{x}/{y}.png?${new URLSearchParams({ sheet: name, revision })}`, {
      level: ({ z }) => -z,
      tileSize: SCAN_TILE,
      minZoom: this.map.getMinZoom(),
      minNativeZoom,
      maxNativeZoom: 0,
      bounds,
    });
    byId("scan-label").textContent = "Reading the scan…";
    this.tiles.once("load", () => (byId("scan-label").textContent = "Scan"));
    this.tiles.once("tileerror", ({ tile }) => ask(tile.src).catch(showProblem));
    this.whole = bounds;
    this.showWhole();
    this.tiles.addTo(this.map);
  }
}

class ReferencePane extends Pane {
  constructor({ basemaps, overlays, area }, tell) {
    super("reference", { maxZoom: 24 }, tell);
    this.holds(area);
    this.showWhole();
    addScaleAndCredit(this.map);
    basemapChooser(this.map, byId("basemap"), basemaps)();
    overlays.forEach((geojson, number) => {
      const options = { ...overlayLook(number), interactive: false };
      placedFeatures(geojson, this.map.getCenter(), options).addTo(this.map);
    });
    const style = { color: "#2a2521", weight: 1.5, dashArray: "5 5", fill: false, interactive: false };
    this.outline = L.polygon([], style).addTo(this.map);
  }

  latLng([lng, lat]) {
    return nearTo(this.centre, lat, lng);
  }

  /** Takes note of where the sheet is, without moving the view. */
  holds(positions) {
    // Kept in the same copy of the world, so that the markers stay where the view is.
    this.centre = nearTo(this.centre ?? L.latLng(0, 0), 0, positions[0][0]);
    this.whole = L.latLngBounds(positions.map((at) => this.latLng(at)));
  }

  showOutline(ring) {
    this.outline.setLatLngs(ring.map((at) => this.latLng(at)));
  }
}
