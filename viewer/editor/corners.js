// The Corners tool: four rough clicks, a frame for them, and the grid that is then detected.
"use strict";

const EDGE_FIELDS = ["west", "south", "east", "north"];
// The share of the scan that the keys 1 to 4 show, at a corner that has not been clicked yet.
const CORNER_VIEW = 0.25;
const SCAN_CORNERS = [[0, 0], [1, 0], [1, 1], [0, 1]];

class CornersTool {
  // The frame that the form was filled from, the draft's own at that time, and a note about it.
  offered = null;
  inForm;
  note = "";

  constructor(editor) {
    this.editor = editor;
    const act = (method) => editor.action(method.bind(this));
    this.handles = new Handles(editor.scan, "point corner", 26, {
      moved: act(this.move),
      selected: () => {},
      removed: act((key) => this.draft.change(null, { corners: this.corners.filter((corner) => corner.key !== key) })),
    });
    byId("read-labels").onclick = act(this.readLabels);
    byId("clear-corners").onclick = act(this.startAgain);
    const lookAt = act(this.lookAt);
    byId("corner-views").querySelectorAll("button").forEach((button, number) => (button.onclick = () => lookAt(number)));
    const confirm = act(this.confirm);
    byId("frame-form").onsubmit = (event) => {
      event.preventDefault();
      confirm();
    };
    byId("frame-form").oninput = () => (this.offered = null);
  }

  get draft() {
    return this.editor.draft;
  }

  get corners() {
    return this.draft?.state.corners ?? [];
  }

  startAgain() {
    this.draft.change(null, { corners: [] });
    this.editor.scan.showWhole();
    this.editor.scan.focus();
  }

  /** A fifth click moves the nearest corner. */
  async pick(at, kept) {
    if (this.corners.length === 4) {
      const away = (corner) => this.editor.scan.screenDistance(corner.at, at);
      return this.move(this.corners.reduce((one, other) => (away(other) < away(one) ? other : one)).key, at, kept);
    }
    this.draft.change(null, { corners: [...this.corners, keyed({ at: this.editor.onScan(at), snap: !kept })] });
    if (this.corners.length < 4) return;
    await this.snap();
    await this.place();
  }

  /** An exact move may be one of many by the arrow keys, so it waits for Confirm. */
  async move(key, at, kept) {
    const moved = { key, at: this.editor.onScan(at), snap: !kept };
    this.draft.change(null, { corners: this.corners.map((corner) => (corner.key === key ? moved : corner)) });
    if (this.corners.length < 4) return;
    await this.snap();
    if (!kept) await this.place();
    else this.note = "Press Confirm to place the sheet by these corners.";
  }

  /** Snaps the corners that are new. It is part of the click's step of undo. */
  async snap() {
    const clicks = this.corners.map(({ at, snap, crop }) => ({ at, snap: snap && !crop }));
    const found = (await this.editor.ask("corners", { corners: clicks }, "Snapping…")).corners;
    const corners = this.corners.map((corner, index) => (corner.crop ? corner : { ...corner, ...found[index] }));
    this.draft.state = { ...this.draft.state, corners };
  }

  /** Whether the form holds the frame that the sheet has already. Any other waits for Confirm. */
  get isConfirmed() {
    return Boolean(this.offered) && this.offered === this.draft?.content.frame;
  }

  async place() {
    // A doubtful frame may have been read at another box on the scan, so the clicks must bear it out.
    if (this.offered && this.offered === this.draft.sheet.printed_frame) this.offer(null);
    if (this.isConfirmed) await this.confirm();
    else if (!EDGE_FIELDS.some((id) => byId(id).value)) await this.readLabels();
  }

  async readLabels() {
    const { frame, note } = await this.editor.ask("labels", { corners: this.corners }, "Reading the printed labels…");
    if (frame) this.offer(frame);
    this.note = note;
    this.editor.show();
    byId(frame ? "confirm" : "west").focus();
  }

  async confirm() {
    const edges = EDGE_FIELDS.map((id) => byId(id).value);
    const typed = { edges, crs: byId("frame-crs").value || null, turn: byId("frame-turn").selectedIndex };
    await this.editor.takeFrame(this.offered ?? (await this.editor.ask("frame", typed)));
    this.note = "";
  }

  propose(frame, note) {
    this.offer(frame);
    this.note = note;
  }

  offer(frame) {
    this.offered = frame;
    const systems = new Map(this.draft?.sheet.frame_systems.map(({ crs, name }) => [crs ?? "", name]));
    if (frame?.system && !systems.has(frame.system)) systems.set(frame.system, frame.system_name);
    byId("frame-crs").replaceChildren(...[...systems].map(([value, name]) => element("option", { value }, name)));
    if (frame) byId("frame-crs").value = frame.system ?? "";
    byId("frame-turn").selectedIndex = frame?.turn ?? 0;
    EDGE_FIELDS.forEach((id, at) => (byId(id).value = frame?.edges?.[at] ?? ""));
  }

  /** Shows the corner of that number, from the top left clockwise: its marker, or that part of the scan. */
  lookAt(number) {
    const { scan } = this.editor;
    const size = [this.draft.sheet.width, this.draft.sheet.height];
    const end = SCAN_CORNERS[number];
    const clicked = this.corners.find(({ at }) => at.every((value, axis) => Math.round(value / size[axis]) === end[axis]));
    const inwards = (share) => end.map((side, axis) => size[axis] * Math.abs(side - share));
    if (clicked) scan.panTo(clicked.at, 1);
    else scan.map.fitBounds([0, CORNER_VIEW].map((share) => scan.latLng(inwards(share))), { animate: false });
    scan.focus();
  }

  finish() {}

  cancel() {
    return false;
  }

  show(isActive) {
    const { corners, draft } = this;
    const source = draft && (draft.content.frame ?? draft.sheet);
    if (source !== this.inForm) {
      Object.assign(this, { inForm: source, note: "" });
      this.offer(draft?.content.frame ?? null);
      const choice = (frame) => element("button", { type: "button", onclick: () => this.offer(frame) }, frame.text);
      byId("frame-choices").replaceChildren(...(source === draft?.sheet ? source?.frame_choices ?? [] : []).map(choice));
    }
    const named = corners.map((corner, at) => ({ ...corner, label: `Corner ${at + 1}`, mark: cornerState(corner) }));
    this.handles.show(isActive ? named : []);
    if (corners !== this.pictured) byId("crops").replaceChildren(...this.crops(named));
    this.pictured = corners;
    const count = corners.length;
    byId("corners-prompt").textContent = count < 4
      ? `Click the neatline's corners: ${count} of 4.`
      : this.isConfirmed ? "Check the corners in the pictures." : "Confirm the coordinates of the map's edges.";
    const unboxed = this.offered && !this.offered.edges ? `The frame is ${this.offered.text}.` : "";
    byId("frame-note").textContent = this.note || unboxed;
    byId("confirm").disabled = byId("read-labels").disabled = count < 4;
    byId("corner-views").hidden = count === 4;
    byId("clear-corners").disabled = !count;
  }

  crops(corners) {
    return corners.filter(({ crop }) => crop).map(({ at, crop, label, mark }) =>
      element(
        "button",
        { type: "button", className: mark, ariaLabel: `Look at ${label}: ${mark}`, onclick: () => this.editor.scan.panTo(at, 1) },
        element("img", { src: crop, alt: "" }),
        mark,
      ),
    );
  }
}

function cornerState({ snap, snapped, crop }) {
  return !snap ? "kept" : !crop ? "clicked" : snapped ? "snapped" : "unsnapped";
}
