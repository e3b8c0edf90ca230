// The keys that work anywhere on the page.
"use strict";

const WITH_CONTROL = { s: "save", y: "redo", z: "undo" };
// Each presses the button of that id, if it is in sight.
const BUTTON_KEYS = { p: "preview-tool", m: "mask-tool", c: "corners-tool", h: "add-hole", n: "next-worst" };
const OPACITY_KEYS = { "[": -2, "]": 2 };

/** `actions` has save, undo, redo, cancel and lookAtCorner(number). */
function listenToKeys(actions) {
  document.addEventListener("keydown", (event) => {
    const key = event.key?.toLowerCase();
    const isTyping = event.target.matches("input[type=text], select");
    if (key === "escape") actions.cancel();
    if ((event.ctrlKey || event.metaKey) && !event.altKey) {
      const name = key === "z" && event.shiftKey ? "redo" : WITH_CONTROL[key];
      if (!name || (name !== "save" && event.target.matches("input[type=text]"))) return;
      actions[name]();
    } else if (isTyping) {
      return;
    } else if (key in BUTTON_KEYS && !event.altKey) {
      if (byId(BUTTON_KEYS[key]).offsetParent) byId(BUTTON_KEYS[key]).click();
    } else if (key in OPACITY_KEYS) {
      byId("opacity").stepUp(OPACITY_KEYS[key]);
      byId("opacity").oninput();
    } else if (/^[1-4]$/.test(key) && !event.altKey) {
      actions.lookAtCorner(key - 1);
    } else {
      return;
    }
    event.preventDefault();
  }, { capture: true });
}
