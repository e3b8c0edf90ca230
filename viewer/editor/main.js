// Puts the editor together: the list of sheets, the buttons and the keys.
"use strict";

function sheetLabel({ name, status, radius_95, in_doubt, isSaved }, unsaved) {
  const figure = status === "failed" ? "failed" : Number.isFinite(radius_95) ? formatError(radius_95) : null;
  const remark = unsaved ? "unsaved" : isSaved ? "saved" : in_doubt && "in doubt";
  return [name, figure, remark].filter(Boolean).join(" · ");
}

/** The index of the worst sheet that has not been opened; -1 if all have. */
function nextWorst(sheets) {
  return sheets.findIndex(({ wasOpened }) => !wasOpened);
}

function showHeader(sheets, { draft, drafts, fitter: { current: fit } }) {
  const list = byId("sheet");
  sheets.forEach((sheet, at) => {
    if (sheet.name === draft?.sheet.name && fit && draft.points.length) {
      Object.assign(sheet, { status: fit.preview ? "ok" : "failed", radius_95: fit.ground_error?.radius_95 });
    }
    list.options[at].textContent = sheetLabel(sheet, drafts.get(sheet.name)?.unsaved);
  });
  byId("next-worst").disabled = nextWorst(sheets) < 0;
  byId("next-worst").classList.toggle("primary", Boolean(sheets[list.selectedIndex].isSaved && !draft?.unsaved));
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
    series.sheets[index].wasOpened = true;
    history.replaceState(null, "", `#${new URLSearchParams({ sheet: list.value })}`);
    open(list.value);
  };
  const save = async () => {
    await editor.save();
    series.sheets.find(({ name }) => name === editor.draft.sheet.name).isSaved = true;
    // Out of any field, so that N or Enter leads on.
    if (document.activeElement.matches("input, #save")) byId("next-worst").focus({ preventScroll: true });
  };
  const toggle = (tool) => editor.action(() => editor.useTool(editor.tool === tool ? null : tool));
  const actions = {
    undo: editor.action(() => editor.draft.undo()),
    redo: editor.action(() => editor.draft.redo()),
    save: editor.action(() => editor.draft.unsaved && save()),
    cancel: editor.action(() => editor.cancel()),
    reload: editor.action(() => editor.reload(editor.draft?.sheet.name ?? list.value), anyTime),
    previous: () => goTo(list.selectedIndex - 1),
    next: () => goTo(list.selectedIndex + 1),
    "next-worst": () => goTo(nextWorst(series.sheets)),
    "preview-tool": editor.action(() => (editor.preview.isOn = !editor.preview.isOn), anyTime),
    "mask-tool": toggle(editor.tools.mask),
    "corners-tool": toggle(editor.tools.corners),
  };
  for (const [id, act] of Object.entries(actions)) byId(id).onclick = () => act();
  list.onchange = () => goTo(list.selectedIndex);

  const applyForm = editor.action((id, typed) => editor.applyForm(id, typed));
  byId("point-form").onsubmit = (event) => {
    event.preventDefault();
    applyForm(byId("point-id").value.trim(), [byId("point-x").value, byId("point-y").value]);
  };
  listenToKeys({ ...actions, lookAtCorner: editor.action((number) => editor.tools.corners.lookAt(number)) });
  addEventListener("beforeunload", (event) => {
    if ([...editor.drafts.values()].some(({ unsaved }) => unsaved)) event.preventDefault();
  });

  byId("coordinates").textContent = series.coordinates;
  list.append(...series.sheets.map(({ name }) => element("option", { value: name })));
  const wanted = new URLSearchParams(location.hash.slice(1)).get("sheet");
  goTo(Math.max(series.sheets.findIndex(({ name }) => name === wanted), 0));
}

ask("api/series").then(start).catch(showProblem);
