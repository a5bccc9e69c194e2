// The entry form: its lists, its type-ahead, and the checks that follow what is typed.

import { arrangeRows } from "./rows.js";
import { typeAhead } from "./type-ahead.js";

const PAUSE = 500;

const form = document.getElementById("entry-form");
const shown = {};
// The control named "dataset" hides the form's own property of that name.
let unsaved = form.hasAttribute("data-unsaved");
let timer, asking;

async function check() {
  asking?.abort();
  const { signal } = (asking = new AbortController());
  const body = new URLSearchParams(new FormData(form));
  const options = { method: "POST", body, signal, headers: { Accept: "application/json" } };
  // Saving makes the same checks, so a failure needs no message.
  const answer = await fetch(form.getAttribute("data-check-url"), options).then((r) => r.ok && r.json()).catch(() => null);
  for (const [id, html] of Object.entries(answer || {})) {
    if (html !== shown[id]) document.getElementById(id).innerHTML = shown[id] = html;
  }
}

function changed() {
  unsaved = true;
  clearTimeout(timer);
  if (document.getElementById("checks")) timer = setTimeout(check, PAUSE);
}

typeAhead(form);
arrangeRows(form, changed);
form.addEventListener("input", changed);
form.addEventListener("change", ({ target }) => {
  changed();
  if (target.name === "dataset" && target.checked) form.elements.lineage.closest("details").open = true;
});
if (!unsaved) {
  // What is not sent stays as it is, and a footprint can run to megabytes.
  const outline = form.querySelector("textarea[name=footprint]");
  form.addEventListener("formdata", ({ formData }) => {
    if (outline && outline.value === outline.defaultValue) formData.delete("footprint");
  });
}
// On a slow line, typing starts before this script does.
const typing = form.querySelector("input:focus, textarea:focus");
if (typing && typing.value !== typing.defaultValue) changed();
// On the document, so that the footprint editor has had its say.
document.addEventListener("submit", (event) => {
  if (event.target === form && !event.defaultPrevented) unsaved = false;
});
addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
