// One sheet's points as edited so far, with every earlier state. Points are never changed in place.
"use strict";

let pointsMade = 0;

/** `key` follows a point through its changes, whatever its id. */
function keyed(point) {
  return { ...point, key: ++pointsMade };
}

class Draft {
  past = [];
  future = [];

  constructor(sheet) {
    this.take(sheet);
  }

  /** Takes the sheet as it is on disk. Undo brings back the points that this replaces. */
  take(sheet) {
    const points = sheet.points.map(keyed);
    if (this.points) this.change(points);
    Object.assign(this, { sheet, points, saved: points });
  }

  get unsaved() {
    return this.points !== this.saved;
  }

  change(points) {
    this.past.push(this.points);
    this.future = [];
    this.points = points;
  }

  add({ id, source, target }) {
    const point = keyed({ id: id || this.freeId(), source, target, role: "control", enabled: true, weight: 1 });
    this.change([...this.points, point]);
  }

  update(key, changes) {
    this.change(this.points.map((point) => (point.key === key ? { ...point, ...changes } : point)));
  }

  remove(key) {
    this.change(this.points.filter((point) => point.key !== key));
  }

  undo() {
    this.step(this.past, this.future);
  }

  redo() {
    this.step(this.future, this.past);
  }

  step(from, to) {
    if (!from.length) return;
    to.push(this.points);
    this.points = from.pop();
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
