// The Mask tool. The first ring is the outline of what is kept; the others are holes.
"use strict";

// Screen pixels. A click this near the first or the last vertex closes the ring.
const CLOSING_REACH = 8;
const MASKED_OUT = { stroke: false, fillColor: "#1c1917", fillOpacity: 0.5, interactive: false };
const MASK_EDGE = { color: "#d1600f", weight: 2, fill: false, interactive: false };

class MaskTool {
  shown = null;

  constructor(editor) {
    this.editor = editor;
    const act = (method) => editor.action(method.bind(this));
    this.shapes = L.layerGroup().addTo(editor.scan.map);
    this.vertices = new Handles(editor.scan, "vertex", 14, {
      moved: act(this.move),
      selected: act(this.closeAt),
      removed: act(this.remove),
      added: act(this.addByKey),
    });
    // The middle of an edge has the key of the vertex before it.
    this.middles = new Handles(editor.scan, "vertex middle", 12, {
      moved: act(this.addAfter),
      selected: act((key) => this.addAfter(key)),
      removed: () => {},
    });
    byId("add-hole").onclick = act(this.startHole);
    byId("close-ring").onclick = act(this.closeByButton);
    byId("remove-mask").onclick = act(() => this.draft.change({ mask: [] }, { ring: null }));
  }

  get draft() {
    return this.editor.draft;
  }

  /** A vertex may be put beyond the scan's edge, and then lies on it. */
  onScan(at) {
    const { width, height } = this.draft.sheet;
    return this.editor.onScan([width, height].map((size, axis) => Math.min(Math.max(at[axis], 0), size)));
  }

  pick(at) {
    const ring = this.draft.state.ring ?? [];
    const ends = ring.length ? [ring[0], ring.at(-1)] : [];
    const near = ends.find((end) => this.editor.scan.screenDistance(end.at, this.onScan(at)) < CLOSING_REACH);
    if (near) this.closeAt(near.key);
    else this.draft.change(null, { ring: [...ring, keyed({ at: this.onScan(at) })] });
  }

  closeAt(key) {
    const { ring } = this.draft.state;
    if (ring?.length > 2 && [ring[0].key, ring.at(-1).key].includes(key)) this.finish();
  }

  closeByButton() {
    this.finish();
    this.editor.scan.focus();
  }

  /** Closes the ring that is being drawn, or drops it if it is too short. */
  finish() {
    const { ring, content } = this.draft.state;
    if (ring) this.draft.change(ring.length > 2 ? { mask: [...content.mask, ring] } : null, { ring: null });
  }

  /** Returns whether there was anything to cancel. */
  cancel() {
    const { ring } = this.draft.state;
    if (ring) this.draft.change(null, { ring: null });
    return Boolean(ring);
  }

  startHole() {
    this.finish();
    const { width, height } = this.draft.sheet;
    const whole = [[0, 0], [width, 0], [width, height], [0, height]].map((at) => keyed({ at }));
    this.draft.change(this.draft.content.mask.length ? null : { mask: [whole] }, { ring: [] });
    this.editor.scan.focus();
  }

  /** Gives the ring with that vertex to `edit`. A closed ring that gets too short is dropped. */
  changeRing(key, edit) {
    const { ring, content } = this.draft.state;
    const has = (vertices) => vertices.some((vertex) => vertex.key === key);
    if (ring && has(ring)) return this.draft.change(null, { ring: edit(ring) });
    const mask = content.mask.map((vertices) => (has(vertices) ? edit(vertices) : vertices));
    if (mask[0].length < 3 && mask.length > 1) throw new Error("The outline needs three vertices while it has holes.");
    this.draft.change({ mask: mask.filter(({ length }) => length > 2) });
  }

  move(key, at) {
    this.changeRing(key, (ring) => ring.map((vertex) => (vertex.key === key ? { key, at: this.onScan(at) } : vertex)));
  }

  remove(key) {
    this.changeRing(key, (ring) => ring.filter((vertex) => vertex.key !== key));
  }

  /** Without `at`, in the middle of the edge. Returns the new vertex's key. */
  addAfter(key, at) {
    const added = keyed({});
    this.changeRing(key, (ring) =>
      ring.flatMap((vertex, index) =>
        vertex.key === key ? [vertex, { ...added, at: this.onScan(at ?? middleOfEdge(ring, index)) }] : [vertex],
      ),
    );
    return added.key;
  }

  addByKey(key) {
    const added = this.addAfter(key);
    this.editor.show();
    this.vertices.markers.get(added).getElement().focus();
  }

  show(isActive) {
    const { ring = null, content: { mask = [] } = {} } = this.draft?.state ?? {};
    const each = (make) => (isActive ? [...mask, ring ?? []] : []).flatMap((vertices, number) =>
      vertices.map((vertex, index) => ({ ...vertex, ...make(vertices, index, number ? `hole ${number}` : "the outline") })),
    );
    this.vertices.show(each((vertices, index, name) => ({
      label: `Vertex ${index + 1} of ${name}`,
      mark: vertices === ring && index === 0 ? "first" : "",
    })));
    this.middles.show(ring ? [] : each((vertices, index, name) => ({
      at: middleOfEdge(vertices, index),
      label: `Add a vertex after ${index + 1} of ${name}`,
    })));
    for (const middle of this.middles.markers.values()) middle.getElement().tabIndex = -1;
    if (this.shown !== this.draft?.state) this.drawShapes(mask, ring);
    this.shown = this.draft?.state;
    byId("mask-prompt").textContent = maskPrompt(mask, ring);
    byId("close-ring").disabled = !(ring?.length > 2);
    byId("remove-mask").disabled = !(mask.length || ring);
  }

  drawShapes(mask, ring) {
    const placed = (vertices) => vertices.map(({ at }) => this.editor.scan.latLng(at));
    const [outline, ...holes] = mask.map(placed);
    const shapes = ring ? [L.polyline(placed(ring), { ...MASK_EDGE, dashArray: "6 4" })] : [];
    if (outline) {
      const { width, height } = this.draft.sheet;
      const scan = [[0, 0], [0, width], [height, width], [height, 0]];
      shapes.push(...[[scan, outline], ...holes].map((rings) => L.polygon(rings, MASKED_OUT)));
      shapes.push(...[outline, ...holes].map((edge) => L.polygon(edge, MASK_EDGE)));
    }
    this.shapes.clearLayers();
    for (const shape of shapes) shape.addTo(this.shapes);
  }
}

function middleOfEdge(ring, index) {
  const [from, to] = [ring[index].at, ring[(index + 1) % ring.length].at];
  return [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2];
}

function maskPrompt(mask, ring) {
  if (ring?.length > 2) return "Go on, or click the first vertex to close the ring.";
  if (!mask.length) return "Click round the part of the scan to keep.";
  return ring ? "Click round the part to leave out." : "Drag the vertices, or click round an inset to cut a hole.";
}
