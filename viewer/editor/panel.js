// The side panel: the form for one point, the fit and the list of points.
"use strict";

const MOST_OUTLIERS_NAMED = 5;

function showProblem(error) {
  byId("problem").textContent = error?.message ?? "";
}

/** `point` is the selected one; `pending` holds the ends picked so far for a new one. */
function showForm(point, { source, target }, hasSheet) {
  const isActive = Boolean(point || source || target);
  byId("prompt").textContent = point
    ? `Point ${point.id}: drag either end, or correct it here.`
    : source
      ? "Now click that place on the map, or type its coordinates."
      : target
        ? "Now click that place on the scan."
        : hasSheet
          ? "Click a place on the scan to add a point."
          : "";
  for (const field of byId("point-form").elements) field.disabled = !isActive;
  byId("apply").disabled = !(point || source);
  byId("apply").textContent = point ? "Apply" : "Add";
}

function fillForm({ id = "", target } = {}) {
  byId("point-id").value = id;
  [byId("point-x").value, byId("point-y").value] = target ?? ["", ""];
}

const BASES = { "check points": "check points", residuals: "residuals alone", corners: "how the four corners close" };

function showGroundError({ preview, ground_error: error }) {
  byId("ground").hidden = !preview;
  byId("ground-error").textContent = error ? formatError(error.radius_95) : "Unchecked";
  byId("ground-note").textContent = error
    ? `on the ground for 95 % of features, judged by ${BASES[error.basis]}; ${formatError(error.worst)} at the worst place`
    : "No spare point tests the fit.";
}

function showFit(fit, notices) {
  const { model, reason, error, tolerance, within_tolerance, check_count, warnings } = fit;
  showGroundError(fit);
  byId("model").textContent = model ?? "No fit";
  const measure = check_count ? "check RMSE" : "sigma0";
  byId("error").textContent = !model ? "" : error === null ? "" : `${measure} ${formatError(error)}`;
  byId("error").classList.toggle("alarm", within_tolerance === false);
  byId("reason").textContent = reason;
  const overTolerance = within_tolerance === false ? [`Out of the tolerance of ${formatError(tolerance)}.`] : [];
  byId("warnings").replaceChildren(
    ...[...new Set([...overTolerance, ...warnings, ...notices])].map((text) => element("li", {}, text)),
  );
}

class PointTable {
  rows = new Map();

  /** `tell` has selected(key), changed(key, changes) and removed(key). */
  constructor(tell) {
    this.tell = tell;
  }

  row({ key }) {
    const box = (changes) =>
      element("input", { type: "checkbox", onchange: ({ target }) => this.tell.changed(key, changes(target.checked)) });
    const cells = {
      name: element("button", { onclick: () => this.tell.selected(key) }),
      residual: element("span", { className: "figure" }),
      use: box((enabled) => ({ enabled })),
      check: box((isCheck) => ({ role: isCheck ? "check" : "control" })),
      remove: element("button", { onclick: () => this.tell.removed(key) }, "×"),
    };
    return element("tr", { parts: cells }, ...Object.values(cells).map((cell) => element("td", {}, cell)));
  }

  show(points, selected) {
    reconcile(this.rows, points, (point) => this.row(point));
    points.forEach((point, at) => {
      const row = this.rows.get(point.key);
      const { name, residual, use, check, remove } = row.parts;
      name.replaceChildren(swatch(pointColour(point)), element("span", {}, point.id));
      const miss = Number.isFinite(point.miss) ? formatError(point.miss) : "";
      residual.textContent = point.outlier ? `outlier\n${miss}` : miss;
      Object.assign(use, { checked: point.enabled, ariaLabel: `Use ${point.id}` });
      Object.assign(check, { checked: point.role === "check", ariaLabel: `${point.id} is a check point` });
      remove.ariaLabel = `Delete ${point.id}`;
      row.classList.toggle("outlier", Boolean(point.outlier));
      row.classList.toggle("selected", point.key === selected);
      const there = byId("rows").children[at] ?? null;
      if (there !== row) byId("rows").insertBefore(row, there);
    });
    this.showWorst(points);
  }

  /** A way to the points that need a look, which a long list would hide. */
  showWorst(points) {
    const ranked = points.filter(({ miss, enabled }) => enabled && miss > 0.0005).sort((a, b) => b.miss - a.miss);
    const outliers = ranked.filter(({ outlier }) => outlier);
    const named = outliers.length ? outliers.slice(0, MOST_OUTLIERS_NAMED) : ranked.slice(0, 1);
    const keys = JSON.stringify([outliers.length, named.map(({ key, id }) => [key, id])]);
    if (keys === this.worst) return; // or the button would lose the focus
    this.worst = keys;
    const label = ["Largest residual:", "Outlier:"][outliers.length] ?? `${outliers.length} outliers:`;
    const links = named.map(({ key, id }) =>
      element("button", { ariaLabel: `Go to ${id}`, onclick: () => this.tell.selected(key) }, id),
    );
    byId("worst").replaceChildren(...(links.length ? [label, ...links] : []));
    byId("worst").classList.toggle("alarm", outliers.length > 0);
  }
}
