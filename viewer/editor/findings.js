// What the last run found about the open sheet: a refusal, its printed frame, and its joins.
"use strict";

class Findings {
  /** `tell` has tookFrame(frame), doubtedFrame(frame, note) and lookedAt(lonlat). */
  constructor(scan, tell) {
    Object.assign(this, { scan, tell });
    byId("found").onclick = () => this.layOver(!this.overlay);
  }

  /** Lays the refusal's picture over the scan. It is the scan reduced by a whole factor. */
  layOver(isOn) {
    this.overlay?.remove();
    this.overlay = null;
    byId("found").ariaPressed = isOn;
    if (!isOn) return;
    const { src, naturalWidth, naturalHeight } = byId("found-picture");
    const factor = Math.round(this.sheet.width / naturalWidth);
    this.overlay = L.imageOverlay(src, [[0, 0], [factor * naturalHeight, factor * naturalWidth]]).addTo(this.scan.map);
    this.overlay.bringToBack();
  }

  /** While the Corners tool `isConfirming`, its form needs the room and has its own note. */
  show(draft, isPlaced, isConfirming) {
    if (draft?.sheet !== this.sheet) this.fill(draft?.sheet);
    const { refusal, printed_frame: printed, printed_doubt: doubt } = this.sheet ?? {};
    byId("refusal").hidden = !refusal || isConfirming || (isPlaced && draft.content !== draft.opened);
    if (byId("refusal").hidden) this.layOver(false);
    // A doubtful reading says nothing against a frame that the user has confirmed since.
    const isOverruled = doubt && (isConfirming || draft.content.frame !== draft.opened.frame);
    byId("printed").hidden = !printed || isOverruled || printed.text === draft.content.frame?.text;
  }

  fill(sheet) {
    this.sheet = sheet;
    this.layOver(false);
    const { refusal, printed_frame: printed, printed_doubt: doubt, joins = [] } = sheet ?? {};
    byId("refusal-reason").textContent = refusal?.reason ?? "";
    byId("found").hidden = !refusal?.picture;
    if (refusal?.picture) byId("found-picture").src = refusal.picture;
    const caveat = doubt ? `, but ${doubt}` : "";
    byId("printed-frame").textContent = printed ? `The printed labels give ${printed.text}${caveat}.` : "";
    const note = `This is what the labels give${caveat}. Check each edge against the scan.`;
    Object.assign(byId("use-printed"), {
      textContent: doubt ? "Check this frame" : "Use this frame",
      className: doubt ? "" : "primary",
      onclick: () => (doubt ? this.tell.doubtedFrame(printed, note) : this.tell.tookFrame(printed)),
    });
    byId("joins").hidden = !joins.length;
    byId("joins").replaceChildren("Joins:", ...joins.map((join) => this.joinButton(join)));
  }

  joinButton({ neighbour, verdict, step, place }) {
    const text = `${neighbour} ${verdict === "match" && step !== null ? formatError(step) : verdict}`;
    const ariaLabel = `Look at the join with ${text}`;
    return element("button", { className: verdict, ariaLabel, onclick: () => this.tell.lookedAt(place) }, text);
  }
}
