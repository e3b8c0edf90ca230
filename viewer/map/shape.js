// One drawn line or area: its path on the map, its handles and its row in the list.
"use strict";

class Shape {
  /** `drawing` is told of changes, and of wishes to select, finish or delete the shape. */
  constructor(drawing, name, closed, corners) {
    Object.assign(this, { drawing, closed, corners, map: drawing.map });
    const style = { color: "#1d5f9e", weight: 3, fillOpacity: 0.18, bubblingMouseEvents: false };
    this.path = (closed ? L.polygon : L.polyline)([], style).addTo(this.map);
    this.path.on("click", () => drawing.select(this));
    this.handles = L.layerGroup();
    this.name = element("input", {
      type: "text",
      className: "grow",
      value: name,
      ariaLabel: "Name",
      onfocus: () => drawing.select(this),
      oninput: () => drawing.changed(),
    });
    this.reading = element("output");
    const remove = element("button", { onclick: () => drawing.remove(this) }, "Delete");
    const row = element("div", { className: "row" }, this.name, remove);
    this.item = element("li", {}, row, this.reading);
    this.redraw();
  }

  get fewestCorners() {
    return this.closed ? 3 : 2;
  }

  /** Null for a line, and for an outline that crosses itself and so has no one area. */
  get area() {
    if (!this.closed || sidesCross(this.corners)) return null;
    return Math.abs(signedGroundArea(this.corners));
  }

  redraw() {
    this.path.setLatLngs(this.corners);
    const length = formatLength(groundLength(this.corners, this.closed));
    const { area } = this;
    const size = area === null ? "Sides cross" : formatArea(area);
    this.reading.value = this.closed ? `${size} · ${length} around` : length;
  }

  /** Replaces `count` corners at `at`, as Array.splice does. */
  splice(at, count, ...corners) {
    this.corners.splice(at, count, ...corners);
    this.redraw();
    this.drawing.changed();
  }

  showHandles(focusOn = null) {
    this.handles.clearLayers().addTo(this.map);
    const corners = this.corners.map((_, at) => this.cornerHandle(at).addTo(this.handles));
    corners[focusOn]?.getElement().focus({ preventScroll: true });
    if (this.drawing.unfinished === this) return;
    sides(this.corners, this.closed).forEach((side, at) => this.sideHandle(side, at + 1).addTo(this.handles));
  }

  cornerHandle(at) {
    const handle = dragHandle(this.corners[at], "corner", 14, { title: `Corner ${at + 1}` });
    const remove = () => {
      if (this.corners.length <= this.fewestCorners) return;
      this.splice(at, 1);
      this.showHandles(Math.max(at - 1, 0));
    };
    return handle.on({
      drag: () => this.splice(at, 1, handle.getLatLng()),
      dragend: () => this.showHandles(at),
      contextmenu: remove,
      click: () => {
        const ends = at === this.corners.length - 1 || (this.closed && at === 0);
        if (ends && this.corners.length >= this.fewestCorners) this.drawing.finish();
      },
      keydown: ({ originalEvent: event }) => {
        const moved = nudged(this.map, this.corners[at], event);
        if (event.key === "Delete") remove();
        if (!moved) return;
        this.splice(at, 1, moved);
        this.showHandles(at);
      },
    });
  }

  sideHandle([from, to], at) {
    const middle = this.map.unproject(this.map.project(from).add(this.map.project(to)).divideBy(2));
    const handle = dragHandle(middle, "corner between", 10, { title: "Add a corner", zIndexOffset: -1000 });
    const add = () => {
      this.splice(at, 0, middle);
      this.showHandles(at);
    };
    return handle.on({
      click: add,
      keydown: ({ originalEvent }) => originalEvent.key === "Enter" && add(),
      dragstart: () => this.splice(at, 0, middle),
      drag: () => this.splice(at, 1, handle.getLatLng()),
      dragend: () => this.showHandles(at),
    });
  }

  toFeature() {
    const round = (value, decimals) => value && Number(value.toFixed(decimals));
    const turns = 360 * Math.round(this.corners[0].lng / 360);
    const line = this.corners.map(({ lat, lng }) => [round(lng - turns, 9), round(lat, 9)]);
    const properties = { name: this.name.value, length_m: round(groundLength(this.corners, this.closed), 3) };
    if (!this.closed) {
      return { type: "Feature", properties, geometry: { type: "LineString", coordinates: line } };
    }
    if (signedGroundArea(this.corners) < 0) line.reverse(); // RFC 7946 wants anticlockwise rings
    return {
      type: "Feature",
      properties: { ...properties, area_m2: round(this.area, 3) },
      geometry: { type: "Polygon", coordinates: [[...line, line[0]]] },
    };
  }
}

function dragHandle(latlng, className, size, options) {
  const icon = L.divIcon({ className, iconSize: [size, size] });
  return L.marker(latlng, { ...options, icon, draggable: true });
}
