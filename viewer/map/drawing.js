// Drawing, measuring and saving lines and areas.
"use strict";

const DRAWING_VERSION = 1;
const DRAWING_HINTS = {
  idle: "Trace a line or an area to measure it on the ground.",
  drawing: HAS_MOUSE
    ? "Click each corner, or press Enter for the middle of the map. Backspace takes one back; Escape finishes."
    : "Tap each corner, then Finish.",
  editing: `Drag a corner to move it, or a side's middle to add one. ${
    HAS_MOUSE ? "Right-click or Delete" : "A long press"
  } removes a corner.`,
};

class Drawing {
  shapes = [];
  selected = null;
  unfinished = null;
  unsaved = false;
  made = 0;

  constructor(map) {
    this.map = map;
    this.guide = L.polyline([], { color: "#1d5f9e", weight: 2, dashArray: "4 6", interactive: false });
    byId("draw-line").onclick = () => this.toggle(false);
    byId("draw-area").onclick = () => this.toggle(true);
    byId("take-back").onclick = () => this.takeBack();
    byId("finish").onclick = () => this.finish();
    byId("save-shapes").onclick = () => this.save();
    onPick(map, (latlng) => this.pick(latlng));
    map.on("mousemove", ({ latlng }) => {
      const last = this.unfinished?.corners.at(-1);
      if (last) this.guide.setLatLngs([last, latlng]).addTo(map);
    });
    document.addEventListener("keydown", (event) => {
      if (!this.unfinished || event.target.matches("input")) return;
      if (event.key === "Escape") this.finish();
      if (event.key === "Backspace") this.takeBack();
    }, { capture: true });
    addEventListener("beforeunload", (event) => {
      if (this.unsaved && this.shapes.length) event.preventDefault();
    });
    this.refresh();
  }

  toggle(closed) {
    const wasOn = this.unfinished?.closed === closed;
    this.finish();
    if (wasOn) return;
    this.unfinished = this.add(`${closed ? "Area" : "Line"} ${++this.made}`, closed, []);
    this.select(this.unfinished);
    this.map.closePopup().doubleClickZoom.disable();
    this.map.getContainer().focus();
  }

  add(name, closed, corners) {
    const shape = new Shape(this, name, closed, corners);
    this.shapes.push(shape);
    byId("shapes").prepend(shape.item);
    return shape;
  }

  pick(latlng) {
    if (!this.unfinished) return this.select(null);
    this.unfinished.splice(this.unfinished.corners.length, 0, latlng);
    this.unfinished.showHandles();
  }

  takeBack() {
    this.unfinished.splice(-1, 1);
    this.unfinished.showHandles();
    this.guide.remove();
  }

  finish() {
    const shape = this.unfinished;
    if (!shape) return;
    this.unfinished = null;
    this.guide.remove();
    // Later, or the double click that finished the shape would zoom too.
    setTimeout(() => this.unfinished || this.map.doubleClickZoom.enable(), 400);
    if (shape.corners.length < shape.fewestCorners) this.remove(shape);
    else this.select(shape);
  }

  select(shape) {
    if (this.unfinished && shape !== this.unfinished) this.finish();
    this.selected?.handles.remove();
    this.selected = shape;
    shape?.showHandles();
    this.refresh();
  }

  remove(shape) {
    if (shape === this.unfinished) this.finish();
    this.shapes = this.shapes.filter((other) => other !== shape);
    for (const part of [shape.path, shape.handles, shape.item]) part.remove();
    if (shape === this.selected) this.selected = null;
    this.unsaved ||= shape.corners.length > 0;
    this.refresh();
  }

  changed() {
    this.unsaved = true;
    this.refresh();
  }

  refresh() {
    const { unfinished, selected, shapes } = this;
    byId("draw-line").setAttribute("aria-pressed", unfinished?.closed === false);
    byId("draw-area").setAttribute("aria-pressed", unfinished?.closed === true);
    byId("take-back").disabled = !unfinished?.corners.length;
    byId("finish").disabled = !unfinished;
    byId("save-shapes").disabled = !shapes.some((shape) => shape.corners.length >= shape.fewestCorners);
    byId("draw-hint").textContent = DRAWING_HINTS[unfinished ? "drawing" : selected ? "editing" : "idle"];
    this.map.getContainer().classList.toggle("picking", Boolean(unfinished));
    for (const shape of shapes) shape.item.classList.toggle("selected", shape === selected);
  }

  save() {
    this.finish();
    const collection = {
      type: "FeatureCollection",
      sheetwarp_drawing: DRAWING_VERSION,
      features: this.shapes.map((shape) => shape.toFeature()),
    };
    const href = URL.createObjectURL(new Blob([JSON.stringify(collection)], { type: "application/geo+json" }));
    element("a", { href, download: "drawing.geojson" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    this.unsaved = false;
  }

  /** Whether a file is one that `save` wrote, and still holds only what can be edited here. */
  static canOpen({ sheetwarp_drawing, features }) {
    const isSimple = ({ geometry }) =>
      geometry?.type === "LineString" || (geometry?.type === "Polygon" && geometry.coordinates.length === 1);
    return sheetwarp_drawing === DRAWING_VERSION && features.every(isSimple);
  }

  open(geojson, centre) {
    const features = placedFeatures(geojson, centre);
    features.eachLayer((layer) => {
      const name = String(layer.feature.properties?.name ?? "");
      this.add(name, layer instanceof L.Polygon, layer.getLatLngs().flat());
    });
    this.made += geojson.features.length;
    this.refresh();
    return features;
  }
}
