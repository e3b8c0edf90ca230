// The divider between then (left) and now (right).
"use strict";

class Swipe {
  /** Percent of the map's width, or null when there is no divider. */
  position = null;

  constructor(map, pane, onChange) {
    Object.assign(this, { map, pane, onChange });
    const handle = byId("swipe-handle");
    L.DomEvent.disableClickPropagation(handle);
    handle.onpointerdown = (event) => handle.setPointerCapture(event.pointerId);
    handle.onpointermove = (event) => {
      if (!handle.hasPointerCapture(event.pointerId)) return;
      this.moveTo((100 * map.mouseEventToContainerPoint(event).x) / map.getSize().x);
    };
    handle.onkeydown = (event) => {
      const [across, down] = ARROW_KEYS[event.key] ?? [];
      const position = { Home: 0, End: 100 }[event.key] ?? this.position + 2 * (across - down);
      if (Number.isNaN(position)) return;
      L.DomEvent.stop(event);
      this.moveTo(position);
    };
    byId("compare").onclick = () => this.moveTo(this.position === null ? 50 : null);
    map.on("move resize viewreset", () => this.clip());
  }

  moveTo(position) {
    this.position = position === null ? null : Math.min(Math.max(position, 0), 100);
    byId("compare").setAttribute("aria-pressed", position !== null);
    byId("swipe").hidden = position === null;
    byId("swipe").style.left = `${this.position ?? 0}%`;
    byId("swipe-handle").setAttribute("aria-valuenow", Math.round(this.position));
    this.clip();
    this.onChange();
  }

  clip() {
    if (this.position === null) {
      this.pane.style.clipPath = "";
      return;
    }
    const size = this.map.getSize();
    const { x: left, y: top } = this.map.containerPointToLayerPoint([0, 0]);
    const [right, bottom] = [left + (size.x * this.position) / 100, top + size.y];
    this.pane.style.clipPath = `path("M${left} ${top}H${right}V${bottom}H${left}Z")`;
  }
}
