// Lengths and areas on the WGS 84 ellipsoid. Leaflet's sphere is up to 0.6 % off.
"use strict";

const EQUATOR_RADIUS = 6378137;
const FLATTENING = 1 / 298.257223563;
const ECCENTRICITY = Math.sqrt(FLATTENING * (2 - FLATTENING));
const RADIANS = Math.PI / 180;

/** Vincenty's inverse method. */
function groundDistance(from, to) {
  const f = FLATTENING;
  const [u1, u2] = [from, to].map(({ lat }) => Math.atan((1 - f) * Math.tan(lat * RADIANS)));
  const [sin1, cos1, sin2, cos2] = [Math.sin(u1), Math.cos(u1), Math.sin(u2), Math.cos(u2)];
  const longitude = L.Util.wrapNum(to.lng - from.lng, [-180, 180]) * RADIANS;
  let lambda = longitude;
  let sinArc, cosArc, arc, cos2Azimuth, cosMid;
  for (let round = 0; round < 30; round++) {
    sinArc = Math.hypot(cos2 * Math.sin(lambda), cos1 * sin2 - sin1 * cos2 * Math.cos(lambda));
    if (sinArc === 0) return 0;
    cosArc = sin1 * sin2 + cos1 * cos2 * Math.cos(lambda);
    arc = Math.atan2(sinArc, cosArc);
    const sinAzimuth = (cos1 * cos2 * Math.sin(lambda)) / sinArc;
    cos2Azimuth = 1 - sinAzimuth ** 2;
    cosMid = cos2Azimuth > 0 ? cosArc - (2 * sin1 * sin2) / cos2Azimuth : 0;
    const c = (f / 16) * cos2Azimuth * (4 + f * (4 - 3 * cos2Azimuth));
    const turned = arc + c * sinArc * (cosMid + c * cosArc * (2 * cosMid ** 2 - 1));
    lambda = longitude + (1 - c) * f * sinAzimuth * turned;
  }
  const root = Math.sqrt(1 + cos2Azimuth * (1 / (1 - f) ** 2 - 1));
  const k = (root - 1) / (root + 1);
  const b = k * (1 - (3 * k * k) / 8);
  const shortening = b * sinArc * (cosMid + (b / 4) * cosArc * (2 * cosMid ** 2 - 1));
  return ((EQUATOR_RADIUS * (1 - f) * (1 + (k * k) / 4)) / (1 - k)) * (arc - shortening);
}

function sides(corners, closed) {
  const all = corners.map((corner, at) => [corner, corners[(at + 1) % corners.length]]);
  return closed ? all : all.slice(0, -1);
}

function groundLength(corners, closed) {
  return sides(corners, closed).reduce((sum, side) => sum + groundDistance(...side), 0);
}

/** Measured on the sphere of equal area. Positive for corners that run anticlockwise. */
function signedGroundArea(corners) {
  const e = ECCENTRICITY;
  const zone = (sin) => (1 - e * e) * (sin / (1 - (e * sin) ** 2) + Math.atanh(e * sin) / e);
  const halfTangent = ({ lat }) => Math.tan(Math.asin(zone(Math.sin(lat * RADIANS)) / zone(1)) / 2);
  const excess = sides(corners, true).reduce((sum, [from, to]) => {
    const [t1, t2] = [halfTangent(from), halfTangent(to)];
    const across = Math.tan(((from.lng - to.lng) * RADIANS) / 2);
    return sum + 2 * Math.atan2(across * (t1 + t2), 1 + t1 * t2);
  }, 0);
  return (excess * EQUATOR_RADIUS ** 2 * zone(1)) / 2;
}

function sidesCross(corners) {
  const turn = (a, b, c) => (b.lng - a.lng) * (c.lat - a.lat) - (b.lat - a.lat) * (c.lng - a.lng);
  const parts = (side, [a, b]) => turn(...side, a) * turn(...side, b) < 0;
  const all = sides(corners, true);
  return all.some((one, at) => all.slice(at + 2).some((two) => parts(one, two) && parts(two, one)));
}

function formatLength(metres) {
  return metres < 1e4 ? `${formatNumber(metres, 2)} m` : `${formatNumber(metres / 1e3, 3)} km`;
}

function formatArea(metres) {
  return metres < 1e6 ? `${formatNumber(metres, 1)} m²` : `${formatNumber(metres / 1e6, 3)} km²`;
}
