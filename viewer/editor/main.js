// Puts the editor together: the list of sheets, the buttons and the keys.
"use strict";

function sheetLabel({ name, status, radius_95 }, unsaved) {
  const figure = status === "failed" ? "failed" : Number.isFinite(radius_95) ? formatError(radius_95) : null;
  return [name, figure, unsaved && "unsaved"].filter(Boolean).join(" · ");
}

function showHeader(sheets, { draft, drafts, fit, fitting }) {
  const list = byId("sheet");
  sheets.forEach((sheet, at) => {
    if (sheet.name === draft?.sheet.name && !fitting) {
      Object.assign(sheet, { status: fit.model || !draft.points.length ? "ok" : "failed", error: fit.error });
    }
    list.options[at].textContent = sheetLabel(sheet, drafts.get(sheet.name)?.unsaved);
  });
  byId("previous").disabled = list.selectedIndex === 0;
  byId("next").disabled = list.selectedIndex === sheets.length - 1;
  byId("undo").disabled = !draft?.past.length;
  byId("redo").disabled = !draft?.future.length;
  byId("save").disabled = !draft?.unsaved;
  byId("files").textContent = draft?.sheet.origin ?? "";
}

function start(series) {
  const list = byId("sheet");
  const editor = new Editor(series, (shown) => showHeader(series.sheets, shown));
  const anyTime = { needsSheet: false };
  const open = editor.action((name) => name === list.value && editor.open(name), anyTime);
  const goTo = (index) => {
    list.selectedIndex = index;
    history.replaceState(null, "", `#${new URLSearchParams({ sheet: list.value })}`);
    open(list.value);
  };
  const actions = {
    undo: editor.action(() => editor.draft.undo()),
    redo: editor.action(() => editor.draft.redo()),
    save: editor.action(() => editor.draft.unsaved && editor.save()),
    cancel: editor.action(() => editor.select(null)),
    reload: editor.action(() => editor.reload(editor.draft?.sheet.name ?? list.value), anyTime),
    previous: () => goTo(list.selectedIndex - 1),
    next: () => goTo(list.selectedIndex + 1),
  };
  for (const [id, act] of Object.entries(actions)) byId(id).onclick = () => act();
  list.onchange = () => goTo(list.selectedIndex);

  const applyForm = editor.action((id, typed) => editor.applyForm(id, typed));
  byId("point-form").onsubmit = (event) => {
    event.preventDefault();
    applyForm(byId("point-id").value.trim(), [byId("point-x").value, byId("point-y").value]);
  };
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") actions.cancel();
    if (!(event.ctrlKey || event.metaKey)) return;
    const name = { s: "save", y: "redo", z: event.shiftKey ? "redo" : "undo" }[event.key.toLowerCase()];
    if (!name || (name !== "save" && event.target.matches("input[type=text]"))) return;
    event.preventDefault();
    actions[name]();
  }, { capture: true });
  addEventListener("beforeunload", (event) => {
    if ([...editor.drafts.values()].some(({ unsaved }) => unsaved)) event.preventDefault();
  });

  byId("coordinates").textContent = series.coordinates;
  list.append(...series.sheets.map(({ name }) => element("option", { value: name })));
  const wanted = new URLSearchParams(location.hash.slice(1)).get("sheet");
  goTo(Math.max(series.sheets.findIndex(({ name }) => name === wanted), 0));
}

ask("api/series").then(start).catch(showProblem);
