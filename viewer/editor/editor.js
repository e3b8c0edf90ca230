// What each action does to the open sheet.
"use strict";

class Editor {
  drafts = new Map();
  draft = null;
  fitter = new Fitter((fit, points) => this.takeFit(fit, points), () => this.show());
  results = new Map();
  selected = null;
  pending = {};
  queue = Promise.resolve();
  // Mask or Corners, while it has the scan.
  tool = null;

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
      picked: this.action((at, kept) => (this.tool ? this.tool.pick(at, kept) : this.pickOnScan(at, kept))),
      moved: this.action((key, at) => this.draft.update(key, { source: this.onScan(at) })),
    });
    this.reference = new ReferencePane(series, {
      ...tell,
      picked: this.action(async (lonlat) => this.tool || this.pick({ lonlat, target: await this.locate({ lonlat }) })),
      moved: this.action(async (key, lonlat) => {
        this.preview.show(this.draft, null);
        this.draft.update(key, { target: await this.locate({ lonlat }) });
        this.results.set(key, { lonlat });
      }),
    });
    this.preview = new Preview(this.reference);
    this.tools = { mask: new MaskTool(this), corners: new CornersTool(this) };
    this.findings = new Findings(this.scan, {
      tookFrame: this.action((frame) => this.takeFrame(frame, true)),
      doubtedFrame: this.action((frame, note) => {
        this.useTool(this.tools.corners);
        this.tools.corners.propose(frame, note);
      }),
      lookedAt: this.action((lonlat) => this.lookAt(lonlat)),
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

  /** About the open sheet. `doing` is shown while the answer is awaited. */
  async ask(action, body, doing = "") {
    byId("doing").textContent = doing;
    if (doing) this.show();
    return askAbout(this.draft.sheet.name, action, body).finally(() => byId("doing").replaceChildren());
  }

  /** Null gives the scan back to the points. */
  useTool(tool) {
    this.tool?.finish();
    this.tool = tool;
    this.select(null);
    if (tool) this.scan.focus();
  }

  cancel() {
    if (!this.tool?.cancel()) this.useTool(null);
  }

  async open(name) {
    if (this.draft) this.useTool(null);
    Object.assign(this, { draft: null, isFramed: false });
    this.fitter.forget();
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
    this.tool?.finish();
    const { sheet, content, message } = this.draft;
    Object.assign(sheet, await this.ask("save", { ...message, revision: sheet.revision }));
    this.draft.saved = content;
    // They were about the points that these replace.
    if (content.points !== this.draft.opened.points) this.draft.opened.notices.length = 0;
    notify("Saved. The next run uses it.");
  }

  /** Replaces the points by those detected for a frame: from its corners, if they have been clicked. */
  async takeFrame(frame, printed = false) {
    const clicked = this.draft.state.corners.map(({ at }) => at);
    const corners = clicked.length === 4 ? clicked : null;
    const found = await this.ask("detect", { frame, corners, printed }, "Detecting the grid…");
    this.draft.change({ ...found, points: found.points.map(keyed) });
    this.isFramed = false;
    this.preview.isOn = true;
  }

  /** Shows a place on the earth in the preview, and on the scan where the fit puts it. */
  async lookAt(lonlat) {
    this.preview.isOn = true;
    const { source, zoom } = await this.ask("place", { ...this.draft.message, at: lonlat });
    this.isFramed = true;
    this.reference.map.setView(this.reference.latLng(lonlat), zoom, { animate: false });
    this.scan.panTo(source, 0);
  }

  async locate(place) {
    return (await this.ask("locate", { ...this.draft.message, ...place })).target;
  }

  onScan([x, y]) {
    const { width, height } = this.draft.sheet;
    if (x < 0 || y < 0 || x > width || y > height) throw new Error("That place is outside the scan.");
    return [x, y].map((value) => Math.round(value * 100) / 100);
  }

  async pickOnScan(at, kept) {
    const source = this.onScan(at);
    const snaps = !kept && !this.pending.target && this.draft.points.length > 1;
    const { crossing } = snaps ? await this.ask("crossing", { ...this.draft.message, at: source }) : {};
    if (crossing) return this.takeCrossing(crossing);
    this.pick({ source });
    if (!this.pending.source) return;
    this.lookAhead(at);
    this.show();
    // On a touch screen the keyboard would cover the map.
    if (HAS_MOUSE) byId("point-x").focus({ preventScroll: true });
  }

  /** A point that has those coordinates already is moved to the crossing. */
  takeCrossing({ id, source, target }) {
    const { points } = this.draft;
    const same = points.find((point) => point.target.every((value, axis) => Math.abs(value - target[axis]) < 1e-6));
    if (same) this.draft.update(same.key, { source, enabled: true });
    const key = same?.key ?? this.draft.add({ id: points.some((point) => point.id === id) ? "" : id, source, target });
    this.show();
    this.select(key, this.scan);
    notify("Snapped to a crossing of the grid. A click with Shift is not snapped.");
  }

  /** Turns the reference map to where the fit so far puts a pixel, if that is out of sight. */
  lookAhead([x, y]) {
    if (!this.fitter.latest.corners) return;
    const [u, v] = [x / this.draft.sheet.width, y / this.draft.sheet.height];
    const shares = [(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v];
    const at = [0, 1].map((axis) => this.fitter.latest.corners.reduce((sum, corner, n) => sum + shares[n] * corner[axis], 0));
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
    this.isFramed &&= Boolean(this.fitter.latest.model);
    this.scan.focus();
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

  takeFit(fit, points) {
    this.results = new Map(fit.points?.map((result, at) => [points[at].key, result]));
    const places = [...fit.outline, ...[...this.results.values()].map(({ lonlat }) => lonlat).filter(Boolean)];
    if (places.length) this.reference.holds(fit.outline.length ? fit.outline : places);
    if (places.length && !this.isFramed) this.reference.showWhole();
    this.isFramed = true;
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
    this.reference.showOutline(this.fitter.latest.outline);
    this.table.show(points, this.selected);
    showForm(current, this.pending, Boolean(this.draft));
    this.fitter.follow(this.draft);
    this.showTools();
    byId("fit").ariaBusy = this.fitter.isBusy;
    this.onShow(this);
  }

  showTools() {
    const { draft, tool, fitter: { latest: fit, current } } = this;
    showFit(fit, draft?.notices ?? []);
    this.preview.show(draft, current);
    this.findings.show(draft, Boolean(fit.model), tool === this.tools.corners && tool.corners.length === 4);
    this.scan.lendToTool(Boolean(tool));
    byId("point-form").hidden = Boolean(tool);
    for (const [id, other] of Object.entries(this.tools)) {
      other.show(other === tool);
      byId(`${id}-tool`).ariaPressed = other === tool;
      byId(`${id}-panel`).hidden = other !== tool;
    }
  }
}
