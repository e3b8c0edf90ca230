// GeoJSON on a map.
"use strict";

const OVERLAY_COLOURS = ["#7b3fb5", "#d1600f", "#0b7a5b", "#c2277d", "#1d5f9e"];

function placedFeatures(geojson, centre, options) {
  return L.geoJSON(geojson, {
    ...options,
    coordsToLatLng([lng, lat]) {
      if (Math.abs(lat) > 90 || Math.abs(lng) > 360) {
        throw new Error("its coordinates are not longitude and latitude");
      }
      // A map of a wide region keeps its own longitudes; only a local one can lie across 180°.
      return Math.abs(centre.lng) > 135 ? nearTo(centre, lat, lng) : L.latLng(lat, lng);
    },
  });
}

function overlayLook(number) {
  return {
    style: { color: OVERLAY_COLOURS[number % OVERLAY_COLOURS.length], weight: 2, fillOpacity: 0.12 },
    pointToLayer: (_, latlng) => L.circleMarker(latlng, { radius: 6 }),
  };
}
