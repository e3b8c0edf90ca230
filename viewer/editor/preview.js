// The Preview tool: the warped scan and its placed neighbours, on the reference map.
"use strict";

// Degrees. The outline of a wider sheet may not hold all of it.
const WIDEST_BOUNDED = 90;

class Preview {
  isOn = false;
  token = null;
  around = null;

  constructor(reference) {
    this.reference = reference;
    this.pane = reference.map.createPane("preview");
    this.pane.style.zIndex = 250;
    this.neighbours = L.layerGroup().addTo(reference.map);
    byId("opacity").oninput = () => (this.pane.style.opacity = byId("opacity").value / 100);
    byId("opacity").oninput();
  }

  tiles(token, places, zIndex) {
    const box = L.latLngBounds(places.map((at) => this.reference.latLng(at)));
    const bounds = places.length && box.getEast() - box.getWest() < WIDEST_BOUNDED ? box.pad(0.05) : undefined;
    const maxZoom = this.reference.map.getMaxZoom();
    return L.tileLayer(`preview/${token}/{z}/{x}/{y}.png`, { pane: "preview", bounds, maxZoom, zIndex, keepBuffer: 1 });
  }

  /** `fit` is null unless it is that of the draft as it stands: an older one is never left in sight. */
  show(draft, fit) {
    byId("preview-tool").ariaPressed = this.isOn;
    byId("preview-panel").hidden = !this.isOn;
    const token = (this.isOn && fit?.preview) || null;
    if (token !== this.token) {
      this.layer?.off("load tileerror").remove();
      this.layer = token && this.tiles(token, [...fit.outline, ...(fit.corners ?? [])], 2);
      this.layer?.once("load", () => this.say("")).once("tileerror", () => this.layer.off("load") && this.say("Not drawn"));
      this.layer?.addTo(this.reference.map);
      this.token = token;
      if (token) this.say(this.layer.isLoading() ? "Drawing…" : "");
    }
    if (!token) this.say(!draft ? "" : fit ? "No fit to show" : "Fitting…");
    if (!this.isOn || draft !== this.around?.draft) this.dropNeighbours();
    if (this.isOn && fit?.outline.length > 2) this.showNeighbours(draft, fit.outline).catch(showProblem);
  }

  say(text) {
    byId("preview-state").textContent = text;
  }

  dropNeighbours() {
    this.around = null;
    this.neighbours.clearLayers();
  }

  /** They are asked for again only once the sheet has moved well away from where it was. */
  async showNeighbours(draft, outline) {
    const box = L.latLngBounds(outline.map((at) => this.reference.latLng(at)));
    if (this.around?.box.pad(0.1).contains(box)) return;
    const around = (this.around = { draft, box });
    const { neighbours } = await askAbout(draft.sheet.name, "neighbours", { outline });
    if (around !== this.around) return;
    this.neighbours.clearLayers();
    for (const { preview, outline: ring } of neighbours) this.tiles(preview, ring, 1).addTo(this.neighbours);
  }
}
