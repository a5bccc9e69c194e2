// The footprint editor. It keeps the form's text field up to date, and that field is all that is saved.

import { Board } from "./board.js";
import { Editor } from "./editor.js";
import { addFiles } from "./files.js";
import { addList } from "./list.js";
import { Parts } from "./parts.js";
import { addSheets } from "./sheets.js";
import { snapToSheets } from "./snapping.js";
import { addTools } from "./tools.js";
import { addTyping } from "./typing.js";
import { addView } from "./view.js";

const editor = new Editor(document.getElementById("field-footprint"));
const field = editor.root.querySelector("[name=footprint]");
// After Back, the browser puts the field's former text back, but only as the page is shown.
if (document.readyState !== "complete") await new Promise((resolve) => addEventListener("pageshow", () => setTimeout(resolve), { once: true }));
let first, shownText;
while (shownText !== field.value) {
  shownText = field.value;
  first = shownText.trim() ? await editor.server.ask("read", { text: shownText }).catch(() => null) : { parts: [] };
}
// Text that cannot be read stays in the plain field, where it can be put right.
if (first) start(new Parts(first.parts));

function start(parts) {
  const { root, find, on } = editor;
  find("plain").hidden = true;
  find("live").hidden = false;
  Object.assign(editor, { parts }, addView(editor));
  snapToSheets(editor.map, editor.grid, find("snap"));
  editor.board = new Board(editor.map, parts);
  editor.tools = addTools(editor);
  editor.typing = addTyping(editor);
  addList(editor);
  addSheets(editor);
  addFiles(editor);

  const showHistory = () => {
    editor.button("undo").ariaDisabled = !parts.canUndo;
    editor.button("redo").ariaDisabled = !parts.canRedo;
  };
  parts.addEventListener("change", () => {
    field.value = shownText = parts.text;
    field.dispatchEvent(new Event("input", { bubbles: true }));
    find("refusal")?.remove();
    editor.say("");
    editor.reviewQuestion();
    showHistory();
  });
  // The second half of a double click would add a part again, or delete the next one.
  root.querySelector(".footprint-side").addEventListener("click", (event) => event.detail > 1 && event.stopPropagation(), true);
  on("fit", () => editor.board.fit(parts.all));
  on("enlarge", () => editor.enlarge(!find("frame").classList.contains("enlarged")));
  on("replace", () => editor.reply(true));
  on("keep", () => editor.reply(false));
  find("snap").addEventListener("change", () => editor.tools.use(root.dataset.using));
  // Captured, so that the form's own scripts can see whether it is really being sent.
  root.closest("form")?.addEventListener("submit", saveLooseEnds, true);
  // Choosing a grid or looking for a sheet is no change to the form.
  for (const name of ["snap", "series", "name"]) {
    for (const type of ["input", "change"]) find(name).addEventListener(type, (event) => event.stopPropagation());
  }
  showHistory();

  // In a part of the form that is folded away, the map has no size yet.
  if (editor.map.getSize().x) editor.board.fit(parts.all);
  else editor.map.once("resize", () => editor.board.fit(parts.all));
}

/** A shape that is still being drawn, or coordinates that were typed but not added, are saved too. */
async function saveLooseEnds(event) {
  field.value = shownText;
  if (!editor.tools.finish()) {
    event.preventDefault();
    editor.say(editor.text.unfinished, "error");
    return editor.root.focus();
  }
  editor.typing.flush();
  const { waiting } = editor.server;
  if (!waiting.size) return;
  event.preventDefault();
  const { target: form, submitter } = event;
  if ((await Promise.all(waiting)).every(Boolean)) setTimeout(() => form.requestSubmit(submitter));
  else editor.root.focus();
}
