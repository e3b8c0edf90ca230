// Keeps a fit in step with a draft: one request at a time, and changes made meanwhile go into the next.
"use strict";

const NO_FIT = { model: null, reason: "", warnings: [], outline: [], corners: null };

class Fitter {
  latest = NO_FIT;
  // The content that `latest` was fitted to.
  content = null;
  draft = null;
  isBusy = false;

  /** `onFit(fit, points)` gets each fit that is not out of date. `onAnswer()` follows every answer. */
  constructor(onFit, onAnswer) {
    Object.assign(this, { onFit, onAnswer });
  }

  /** The fit of the draft as it stands; null while that is awaited. */
  get current() {
    return this.draft?.content === this.content ? this.latest : null;
  }

  forget() {
    Object.assign(this, { latest: NO_FIT, content: null, draft: null });
  }

  async follow(draft) {
    this.draft = draft;
    if (this.isBusy || !draft || this.current) return;
    const { content } = draft;
    this.isBusy = true;
    const fit = await askAbout(draft.sheet.name, "fit", draft.message).catch(({ message }) => ({ ...NO_FIT, reason: message }));
    this.isBusy = false;
    if (content === this.draft?.content) {
      Object.assign(this, { latest: fit, content });
      this.onFit(fit, content.points);
    }
    this.onAnswer();
  }
}
