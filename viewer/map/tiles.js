// The old map. It asks only for the tiles in the index, so a static host answers no 404.
"use strict";

const SheetTiles = L.TileLayer.extend({
  initialize(tiles, options) {
    this._pyramid = tiles;
    // A 512 px tile fills the screen area of four Leaflet tiles, one zoom further in.
    this._shift = Math.log2(tiles.size / 256);
    const [west, south, east, north] = tiles.bounds;
    this.extent = L.latLngBounds([south, west], [north, east]);
    this._outline = tiles.outline?.map((ring) =>
      ring.map(([lng, lat]) => L.CRS.EPSG3857.latLngToPoint(L.latLng(lat, lng), 0)),
    );
    L.TileLayer.prototype.initialize.call(this, tiles.url, {
      ...options,
      tileSize: tiles.size,
      minNativeZoom: tiles.minzoom + this._shift,
      maxNativeZoom: tiles.maxzoom + this._shift,
      maxZoom: DEEPEST_ZOOM,
    });
    if (this._outline) this.on("tileloadstart", this._clipToSheets);
  },

  getTileUrl({ x, y, z }) {
    const level = z - this._shift;
    const row = this._pyramid.scheme === "tms" ? 2 ** level - 1 - y : y;
    return L.Util.template(this._url, { z: level, x, y: row });
  },

  _isValidTile({ x, y, z }) {
    return Boolean(this._shownBy(L.Util.wrapNum(x, [0, 2 ** (z - this._shift)]), y, z));
  },

  _has(x, y, z) {
    const runs = this._pyramid.index[z - this._shift]?.[x] ?? [];
    return runs.some((first, at) => at % 2 === 0 && first <= y && y <= runs[at + 1]);
  },

  // The tile itself or, where a coarse sheet's tiles end at a lower zoom, the last one above it.
  _shownBy(x, y, z) {
    if (this._has(x, y, z)) return { x, y, z };
    while (z > this.options.minNativeZoom) {
      [x, y, z] = [x >> 1, y >> 1, z - 1];
      if (!this._has(x, y, z)) continue;
      // Among the children of a tile that has any, a missing one is empty.
      const split = [0, 1, 2, 3].some((n) => this._has(2 * x + (n & 1), 2 * y + (n >> 1), z + 1));
      return split ? null : { x, y, z };
    }
    return null;
  },

  createTile(coords, done) {
    const source = this._shownBy(coords.x, coords.y, coords.z);
    if (source.z === coords.z) return L.TileLayer.prototype.createTile.call(this, coords, done);
    const size = this._pyramid.size;
    const factor = 2 ** (coords.z - source.z);
    const canvas = Object.assign(document.createElement("canvas"), { width: size, height: size });
    const image = new Image();
    image.onerror = (error) => done(error, canvas);
    image.onload = () => {
      const [left, top] = ["x", "y"].map((axis) => (source[axis] * factor - coords[axis]) * size);
      canvas.getContext("2d").drawImage(image, left, top, size * factor, size * factor);
      canvas.complete = true; // Leaflet drops a tile that is not, when the zoom changes
      done(null, canvas);
    };
    image.src = this.getTileUrl(source);
    return canvas;
  },

  // Far below the lowest level the screen spans millions of tiles: look only where the sheets are.
  _getTiledPixelBounds(centre) {
    const view = L.TileLayer.prototype._getTiledPixelBounds.call(this, centre);
    const from = this._map.project(this.extent.getNorthWest(), this._tileZoom).subtract([1, 1]);
    const to = this._map.project(this.extent.getSouthEast(), this._tileZoom).add([1, 1]);
    const clamp = ({ x, y }) => [
      Math.min(Math.max(x, from.x), to.x),
      Math.min(Math.max(y, from.y), to.y),
    ];
    return L.bounds(clamp(view.min), clamp(view.max));
  },

  // JPEG has no transparency, so the white around the sheets is cut away here.
  _clipToSheets({ tile, coords }) {
    const size = this._pyramid.size;
    const window = L.bounds([-1, -1], [size + 1, size + 1]);
    const paths = this._outline
      .map((ring) => ring.map((at) => at.multiplyBy(2 ** coords.z).subtract(coords.multiplyBy(size))))
      .map((ring) => L.PolyUtil.clipPolygon(ring, window))
      .filter((ring) => ring.length > 2)
      .map((ring) => `M${ring.map(({ x, y }) => `${x.toFixed(2)} ${y.toFixed(2)}`).join("L")}Z`);
    tile.style.clipPath = `path(evenodd, "${paths.join("") || "M0 0Z"}")`;
  },
});
