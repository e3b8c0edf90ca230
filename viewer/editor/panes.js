// The two maps. Each shows one end of every point: `at` is [x, y] in pixels, or [lon, lat].
"use strict";

const MOST_LABELS = 40;
const SCAN_TILE = 512;

class Pane {
  markers = new Map();
  shown = [];
  dragged = null;

  /** `tell` has picked(at), moved(key, at), selected(key) and removed(key). */
  constructor(id, options, tell) {
    this.tell = tell;
    this.map = L.map(id, { ...options, zoomControl: false, doubleClickZoom: false, preferCanvas: true });
    this.arrows = L.layerGroup().addTo(this.map);
    const icon = L.divIcon({ className: "point pending", iconSize: [22, 22] });
    this.pending = L.marker([0, 0], { icon, interactive: false, keyboard: false });
    L.control.zoom({ position: "topright" }).addTo(this.map);
    onPick(this.map, ({ lng, lat }) => tell.picked([lng, lat]));
    this.map.on("zoomend", () => this.drawArrows());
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
      if (marker !== this.dragged) marker.setLatLng(this.latLng(point.at));
      const icon = marker.getElement();
      icon.style.color = pointColour(point);
      icon.ariaLabel = `Point ${point.id}`;
      icon.firstChild.textContent = point.id;
      icon.classList.toggle("selected", point.key === selected);
      icon.classList.toggle("outlier", Boolean(point.outlier));
    }
    this.map.getContainer().classList.toggle("crowded", this.shown.length > MOST_LABELS);
    if (pending) this.pending.setLatLng(this.latLng(pending)).addTo(this.map);
    else this.pending.remove();
    this.drawArrows();
  }

  marker({ key, at }) {
    const icon = L.divIcon({ className: "point", iconSize: [22, 22], html: element("span") });
    const marker = L.marker(this.latLng(at), { icon, draggable: true }).addTo(this.map);
    const moved = ({ lng, lat }) => this.tell.moved(key, [lng, lat]);
    return marker.on({
      click: () => this.tell.selected(key),
      dragstart: () => (this.dragged = marker),
      dragend: () => {
        this.dragged = null;
        moved(marker.getLatLng());
      },
      keydown: ({ originalEvent: event }) => {
        const place = nudged(this.map, marker.getLatLng(), event);
        if (place) moved(marker.setLatLng(place).getLatLng());
        if (event.key === "Enter") this.tell.selected(key);
        if (event.key === "Delete") this.tell.removed(key);
      },
    });
  }

  drawArrows() {
    this.arrows.clearLayers();
    for (const point of this.shown.filter(({ towards }) => towards)) {
      const [from, to] = [point.at, point.towards].map((at) => this.map.project(this.latLng(at)));
      const { x, y } = to.subtract(from).multiplyBy(point.size / to.distanceTo(from));
      residualArrow(this.map, this.latLng(point.at), [x, y], pointColour(point)).addTo(this.arrows);
    }
  }

  panTo(at) {
    this.map.panTo(this.latLng(at), { animate: false });
  }
}

/** Zoom 0 shows a pixel of the scan on a pixel of the screen. */
class ScanPane extends Pane {
  constructor(tell) {
    const crs = { ...L.CRS.Simple, transformation: L.transformation(1, 0, 1, 0) };
    super("scan", { crs, minZoom: -12, maxZoom: 4, zoomSnap: 0.25, attributionControl: false }, tell);
    this.map.setView([0, 0], 0);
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
    this.map.fitBounds(bounds, { animate: false, padding: [8, 8] }).addLayer(this.tiles);
  }
}

class ReferencePane extends Pane {
  constructor({ basemaps, overlays, area }, tell) {
    super("reference", { maxZoom: 24 }, tell);
    this.frame(area);
    this.map.attributionControl.setPrefix(false);
    L.control.scale({ imperial: false }).addTo(this.map);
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

  /** Brings positions into view. */
  frame(positions) {
    this.centre = L.latLng(0, positions[0][0]);
    const bounds = L.latLngBounds(positions.map((at) => this.latLng(at)));
    this.map.fitBounds(bounds, { animate: false, padding: [24, 24], maxZoom: 19 });
  }

  showOutline(ring) {
    this.outline.setLatLngs(ring.map((at) => this.latLng(at)));
  }
}
