// Searching by a GIS file, which is chosen in a form or dropped anywhere on the page.

/** @param {string} id */
const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/**
 * @param {{reading: string, unreachable: string}} text
 * @param {(parameters: string[][], notes: string[]) => void} found
 */
export function addShapeFile(text, found) {
  const form = /** @type {HTMLFormElement} */ (document.getElementById("shape-form"));
  const [file, crs, question, status] = ["file", "crs", "question", "status"].map((name) => byId(`shape-${name}`));

  /** @param {string} words */
  function say(words, isFault = false) {
    status.textContent = words;
    status.className = isFault ? "control-error" : "hint";
  }

  async function send() {
    const response = await fetch(form.action, { method: "POST", body: new FormData(form), headers: { Accept: "application/json" } });
    const answer = await response.json();
    say(answer.question ?? answer.description ?? "", true);
    if (answer.question) {
      question.hidden = false;
      crs.focus();
    } else if (response.ok) {
      form.hidePopover();
      found(answer.parameters, answer.notes);
    }
  }

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.ariaBusy === "true") return;
    form.ariaBusy = "true";
    say(text.reading);
    await send().catch(() => say(text.unreachable, true));
    form.ariaBusy = "false";
  });
  file.addEventListener("change", () => {
    crs.value = "";
    question.hidden = true;
    say("");
  });
  form.addEventListener("toggle", () => {
    if (form.matches(":popover-open") && !form.contains(document.activeElement)) file.focus();
  });

  for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      byId("map-drop").hidden = type !== "dragover";
      if (type !== "drop") return;
      // Nothing is sent before the form has said what is kept.
      form.togglePopover(true);
      file.files = event.dataTransfer.files;
      byId("shape-distance").focus();
      file.dispatchEvent(new Event("change"));
    });
  }
}
