// One sheet as edited so far, with every earlier state. A state is never changed in place.
"use strict";

let keysMade = 0;

/** `key` follows a point or a vertex through its changes. */
function keyed(thing) {
  return { ...thing, key: ++keysMade };
}

/**
 * `content` is what is fitted and saved: the points, the mask's rings and the frame.
 * `ring` is one that is being drawn, or else null. `corners` are the clicks of the Corners tool.
 */
class Draft {
  past = [];
  future = [];

  constructor(sheet) {
    this.take(sheet);
  }

  /** Takes the sheet as it is on disk. Undo brings back what this replaces. */
  take(sheet) {
    const { points, mask, frame, detected, notices } = sheet;
    const rings = mask.map((ring) => ring.map((at) => keyed({ at })));
    const content = { points: points.map(keyed), mask: rings, frame, detected, notices };
    if (this.state) this.remember();
    Object.assign(this, { sheet, state: { content, ring: null, corners: [] }, opened: content, saved: content });
  }

  get content() {
    return this.state.content;
  }

  get points() {
    return this.content.points;
  }

  get unsaved() {
    return this.content !== this.saved || this.state.ring?.length > 2;
  }

  /** The last run's doubts are about the sheet as it was opened. A refusal is shown elsewhere. */
  get notices() {
    const { doubts, refusal } = this.sheet;
    const notices = [...(this.content === this.opened ? doubts : []), ...this.content.notices];
    return notices.filter((text) => !(refusal && text.endsWith(refusal.reason)));
  }

  /** The content as the server takes it. */
  get message() {
    const { points, mask, frame, detected } = this.content;
    return { points, mask: mask.map((ring) => ring.map(({ at }) => at)), frame, detected };
  }

  remember() {
    this.past.push(this.state);
    this.future = [];
  }

  /** One step of undo. `content` has the keys of the content that change, and `rest` the others. */
  change(content, rest = {}) {
    this.remember();
    this.state = { ...this.state, ...rest, content: content ? { ...this.content, ...content } : this.content };
  }

  /** Returns the new point's key. */
  add({ id, source, target }) {
    const point = keyed({ id: id || this.freeId(), source, target, role: "control", enabled: true, weight: 1 });
    this.change({ points: [...this.points, point] });
    return point.key;
  }

  update(key, changes) {
    this.change({ points: this.points.map((point) => (point.key === key ? { ...point, ...changes } : point)) });
  }

  remove(key) {
    this.change({ points: this.points.filter((point) => point.key !== key) });
  }

  undo() {
    this.step(this.past, this.future);
  }

  redo() {
    this.step(this.future, this.past);
  }

  step(from, to) {
    if (!from.length) return;
    to.push(this.state);
    this.state = from.pop();
  }

  freeId() {
    const taken = new Set(this.points.map(({ id }) => id));
    let number = this.points.length + 1;
    while (taken.has(String(number))) number++;
    return String(number);
  }
}

/** Keeps `parts`, a Map by key, in step with `points`, so that focus and drags outlive a redraw. */
function reconcile(parts, points, make) {
  const keys = new Set(points.map(({ key }) => key));
  for (const [key, part] of parts) {
    if (keys.has(key)) continue;
    parts.delete(key);
    part.remove();
  }
  for (const point of points) if (!parts.has(point.key)) parts.set(point.key, make(point));
}
