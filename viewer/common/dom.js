// Small helpers for both pages. These are classic scripts, since file:// refuses modules.
"use strict";

const HAS_MOUSE = !matchMedia("(pointer: coarse)").matches;

const byId = (id) => document.getElementById(id);

/** Strings among `children` become text nodes, so no user's text is ever read as markup. */
function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child !== null));
  return node;
}

/** For the few Leaflet options that take only HTML. */
function asHtml(...children) {
  return element("span", {}, ...children).innerHTML;
}

function factList(facts) {
  const rows = facts.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]);
  return element("dl", { className: "facts" }, ...rows);
}

let noticeTimer;

function notify(message) {
  byId("notice").textContent = message;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => byId("notice").replaceChildren(), 3000 + 70 * message.length);
}

function formatNumber(value, decimals) {
  return value.toLocaleString("en", {
    minimumFractionDigits: decimals,
    maximumFractionDigits: decimals,
  });
}

function formatError(metres) {
  const size = Math.abs(metres);
  return `${formatNumber(metres, size < 1 ? 3 : size < 100 ? 2 : 0)} m`;
}

/** The copy of a position in the world nearest to `centre`, for maps across the antimeridian. */
function nearTo(centre, lat, lng) {
  return L.latLng(lat, lng + 360 * Math.round((centre.lng - lng) / 360));
}

const ARROW_KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** Where an arrow key moves a marker to: one screen pixel, or ten with Shift. Else null. */
function nudged(map, latlng, event) {
  if (!(event.key in ARROW_KEYS)) return null;
  L.DomEvent.stop(event);
  const step = L.point(ARROW_KEYS[event.key]).multiplyBy(event.shiftKey ? 10 : 1);
  return map.unproject(map.project(latlng).add(step));
}

/** Calls back on a click, and on Enter with the middle of the map, where a cross is then shown. */
function onPick(map, callback) {
  const container = map.getContainer();
  container.append(element("div", { className: "crosshair" }));
  map.on("click", (event) => callback(event.latlng, event.originalEvent));
  container.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target === container) callback(map.getCenter(), event);
  });
}
