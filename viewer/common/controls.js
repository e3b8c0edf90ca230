// Buttons and read-outs in the corners of a map.
"use strict";

function addToCorner(map, position, content) {
  Object.assign(L.control({ position }), { onAdd: () => content }).addTo(map);
}

function addZoomButtons(map, title, showWhole) {
  const whole = element("a", { href: "#", title, ariaLabel: title, role: "button" }, "⤢");
  L.DomEvent.disableClickPropagation(whole).on(whole, "click", (event) => {
    event.preventDefault();
    showWhole();
  });
  L.control.zoom({ position: "topright" }).addTo(map);
  addToCorner(map, "topright", element("div", { className: "leaflet-bar" }, whole));
}

/** In one corner, so that a long attribution pushes the scale up and does not cover it. */
function addScaleAndCredit(map) {
  map.attributionControl.setPrefix(false);
  L.control.scale({ position: "bottomright", imperial: false, maxWidth: 140 }).addTo(map);
}
