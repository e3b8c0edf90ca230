// What each action does to the open sheet. Coordinates and fits are Python's work.
"use strict";

const NO_FIT = { model: null, reason: "", warnings: [], outline: [], corners: null };

async function ask(address, body) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(address, body && post).catch(() => {
    throw new Error("The editor does not answer. Start `sheetwarp edit` again; this page keeps your points.");
  });
  const answer = await response.json().catch(() => ({ error: `The editor answered ${response.status}.` }));
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

function askAbout(name, action, body) {
  return ask(`api/${action}?${new URLSearchParams({ sheet: name })}`, body);
}

class Editor {
  drafts = new Map();
  draft = null;
  fit = NO_FIT;
  results = new Map();
  selected = null;
  pending = {};
  queue = Promise.resolve();
  fitting = false;

  constructor(series, onShow) {
    const tell = {
      selected: this.action((key, pane) => this.select(key, pane)),
      removed: this.action((key) => this.draft.remove(key)),
      changed: this.action((key, changes) => this.draft.update(key, changes)),
    };
    this.onShow = onShow;
    this.table = new PointTable(tell);
    this.scan = new ScanPane({
      ...tell,
      picked: this.action((at) => this.pickOnScan(at)),
      moved: this.action((key, at) => this.draft.update(key, { source: this.onScan(at) })),
    });
    this.reference = new ReferencePane(series, {
      ...tell,
      picked: this.action(async (lonlat) => this.pick({ lonlat, target: await this.locate({ lonlat }) })),
      moved: this.action(async (key, lonlat) => {
        this.draft.update(key, { target: await this.locate({ lonlat }) });
        this.results.set(key, { lonlat });
      }),
    });
  }

  /** Makes a handler. Actions run in turn, so that a quick Save includes the click before it. */
  action(act, { needsSheet = true } = {}) {
    return (...values) => {
      this.queue = this.queue.then(async () => {
        if (needsSheet && !this.draft) return;
        showProblem(null);
        await act(...values);
      }).catch(showProblem).then(() => this.show());
    };
  }

  async open(name) {
    Object.assign(this, { draft: null, fit: NO_FIT, fitted: null, isFramed: false });
    this.results.clear();
    this.select(null);
    this.scan.tiles?.remove();
    this.show();
    byId("scan-label").textContent = "Opening the sheet…";
    try {
      if (!this.drafts.has(name)) this.drafts.set(name, new Draft(await askAbout(name, "sheet")));
    } finally {
      byId("scan-label").textContent = "Scan";
    }
    this.draft = this.drafts.get(name);
    this.scan.open(this.draft.sheet);
  }

  async reload(name) {
    if (this.draft) this.draft.take(await askAbout(name, "sheet"));
    await this.open(name);
  }

  async save() {
    const { sheet, points } = this.draft;
    Object.assign(sheet, await askAbout(sheet.name, "save", { points, revision: sheet.revision }));
    this.draft.saved = points;
    sheet.notices = []; // they were about the points that these replace
    notify("Saved. The next run uses these points.");
  }

  async locate(place) {
    return (await askAbout(this.draft.sheet.name, "locate", { ...place, points: this.draft.points })).target;
  }

  onScan([x, y]) {
    const { width, height } = this.draft.sheet;
    if (x < 0 || y < 0 || x > width || y > height) throw new Error("That place is outside the scan.");
    return [x, y].map((value) => Math.round(value * 100) / 100);
  }

  pickOnScan(at) {
    this.pick({ source: this.onScan(at) });
    if (!this.pending.source) return;
    this.lookAhead(at);
    this.show();
    // On a touch screen the keyboard would cover the map.
    if (HAS_MOUSE) byId("point-x").focus({ preventScroll: true });
  }

  /** Turns the reference map to where the fit so far puts a pixel, if that is out of sight. */
  lookAhead([x, y]) {
    if (!this.fit.corners) return;
    const [u, v] = [x / this.draft.sheet.width, y / this.draft.sheet.height];
    const shares = [(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v];
    const at = [0, 1].map((axis) => this.fit.corners.reduce((sum, corner, n) => sum + shares[n] * corner[axis], 0));
    if (!this.reference.map.getBounds().contains(this.reference.latLng(at))) this.reference.panTo(at);
  }

  pick(end) {
    if (this.selected) this.select(null);
    this.pending = { ...this.pending, ...end };
    if (!(this.pending.source && this.pending.target)) return;
    this.draft.add({ ...this.pending, id: byId("point-id").value.trim() });
    this.select(null);
  }

  async applyForm(id, typed) {
    const target = await this.locate({ typed });
    if (this.selected) return this.draft.update(this.selected, { target, ...(id && { id }) });
    this.pick({ target });
    this.isFramed &&= Boolean(this.fit.model);
    byId("scan").focus({ preventScroll: true });
  }

  /** `pane` is the one in which the point was clicked. It stays still; from the list, both move. */
  select(key, pane = null) {
    Object.assign(this, { selected: key, pending: {} });
    const point = this.draft?.points.find((other) => other.key === key);
    fillForm((this.inForm = point));
    if (!point) return;
    if (pane !== this.scan) this.scan.panTo(point.source, pane ? undefined : 0);
    const lonlat = this.results.get(key)?.lonlat;
    if (lonlat && pane !== this.reference) this.reference.panTo(lonlat);
    if (getComputedStyle(document.body).overflow === "hidden") {
      this.table.rows.get(key).scrollIntoView({ block: "nearest" });
    }
  }

  /** One request at a time; changes made meanwhile go into the next. */
  async refit() {
    const { draft } = this;
    if (this.fitting || !draft || draft.points === this.fitted) return;
    const points = (this.fitted = draft.points);
    this.fitting = true;
    const fit = await askAbout(draft.sheet.name, "fit", { points }).catch(({ message }) => ({ ...NO_FIT, reason: message }));
    this.fitting = false;
    if (points === this.draft?.points) {
      this.fit = fit;
      this.results = new Map(fit.points?.map((result, at) => [points[at].key, result]));
      const places = [...fit.outline, ...[...this.results.values()].map(({ lonlat }) => lonlat).filter(Boolean)];
      if (places.length) this.reference.holds(fit.outline.length ? fit.outline : places);
      if (places.length && !this.isFramed) this.reference.showWhole();
      this.isFramed = true;
    } else {
      this.fitted = null;
    }
    this.show();
  }

  show() {
    const points = (this.draft?.points ?? []).map((point) => ({ ...point, used: point.enabled, ...this.results.get(point.key) }));
    const current = this.draft?.points.find(({ key }) => key === this.selected);
    if (current !== this.inForm) fillForm((this.inForm = current));
    this.selected = current?.key ?? null;
    // The floor keeps the rounding noise of an exact fit from showing as arrows.
    const typical = Math.max(typicalResidual(points.map(({ miss }) => miss).filter(Number.isFinite)), 0.001);
    const ends = (at, towards) =>
      points.map((point) => ({ ...point, at: point[at], towards: point[towards], size: point.miss / typical }));
    this.scan.show(ends("source", "fitted_source"), this.selected, this.pending.source);
    this.reference.show(ends("lonlat", "fitted_lonlat"), this.selected, this.pending.lonlat);
    this.reference.showOutline(this.fit.outline);
    this.table.show(points, this.selected);
    showForm(current, this.pending, Boolean(this.draft));
    showFit(this.fit, this.draft?.sheet.notices ?? []);
    this.refit();
    byId("fit").ariaBusy = this.fitting;
    this.onShow(this);
  }
}
