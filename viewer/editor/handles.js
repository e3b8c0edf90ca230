// Markers that are moved by the mouse or by the keys.
"use strict";

/** Whether a click or a key is to leave its place unsnapped. */
function keepsPlace(event) {
  return Boolean(event?.shiftKey || event?.altKey);
}

/**
 * `tell` has moved(at, kept), selected() and removed(). `kept` says that the place is exact.
 * The marker's `isDragged` tells a redraw to leave it where the mouse has it.
 */
function movableMarker(map, latlng, options, tell) {
  const marker = L.marker(latlng, { ...options, draggable: true }).addTo(map);
  const moved = (kept) => tell.moved([marker.getLatLng().lng, marker.getLatLng().lat], kept);
  let kept = false;
  return marker.on({
    click: () => tell.selected(),
    dragstart: () => (marker.isDragged = true),
    drag: ({ originalEvent }) => (kept = keepsPlace(originalEvent)),
    dragend: () => {
      marker.isDragged = false;
      moved(kept);
    },
    keydown: ({ originalEvent: event }) => {
      const place = nudged(map, marker.getLatLng(), event);
      if (place) marker.setLatLng(place);
      if (place) moved(true);
      if (event.key === "Enter") tell.selected();
      if (event.key === "Delete" || event.key === "Backspace") tell.removed();
    },
  });
}

/** A tool's markers on the scan. They lie above the points. */
class Handles {
  markers = new Map();

  /** `tell` has moved(key, at, kept), selected(key) and removed(key), and may have added(key). */
  constructor(pane, className, size, tell) {
    Object.assign(this, { pane, className, size, tell });
  }

  /** Each of `things` has `key`, `at` and `label`, and may have `mark`, a further class. */
  show(things) {
    const hadFocus = [...this.markers.values()].some((marker) => marker.getElement() === document.activeElement);
    reconcile(this.markers, things, (thing) => this.marker(thing));
    for (const { key, at, label, mark = "" } of things) {
      const marker = this.markers.get(key);
      if (!marker.isDragged) marker.setLatLng(this.pane.latLng(at));
      marker.getElement().ariaLabel = label;
      marker.getElement().dataset.mark = mark;
    }
    if (hadFocus && document.activeElement === document.body) this.pane.focus();
  }

  marker({ key, at }) {
    const { tell, pane } = this;
    const icon = L.divIcon({ className: this.className, iconSize: [this.size, this.size] });
    return movableMarker(pane.map, pane.latLng(at), { icon, pane: "handles" }, {
      moved: (to, kept) => tell.moved(key, to, kept),
      selected: () => tell.selected(key),
      removed: () => tell.removed(key),
    }).on({
      contextmenu: () => tell.removed(key),
      keydown: ({ originalEvent }) => originalEvent.key === "Insert" || originalEvent.key === "i" ? tell.added?.(key) : null,
    });
  }
}
