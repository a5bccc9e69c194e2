// Shows under a field of authors how its names will be read: as persons or as organisations.

const PAUSE = 250;
const FIELDS = '[name="authors"], [name="authors.name"], [name="authors.corporate"]';
const address = document.querySelector("script[data-readings]")?.getAttribute("data-readings");
/** @type {WeakMap<Element, number>} */
const timers = new WeakMap();

/** @param {Element} row A row of the entry form, or the control around a list of names. */
async function show(row) {
  /** @type {HTMLInputElement | null} */
  const field = row.querySelector('[name="authors"], [name="authors.name"]');
  const kind = row.querySelector("select[name='authors.corporate']");
  if (!field) return;
  const names = field.value;
  const asked = new URLSearchParams({ names: names.slice(0, 2000) });
  if (kind instanceof HTMLSelectElement) asked.set("kind", kind.value);
  // The form works without the hint, so a failure needs no message.
  const answer = await fetch(`${address}?${asked}`)
    .then((response) => response.json())
    .catch(() => ({}));
  if (field.value !== names) return;
  let hint = row.querySelector(".name-reading");
  if (!hint) {
    hint = Object.assign(document.createElement("p"), { className: "hint name-reading", role: "status" });
    (field.closest("label") ?? field).after(hint);
  }
  hint.textContent = answer.text ?? "";
}

/** @param {Event} event */
function changed({ target }) {
  if (!(target instanceof Element && target.matches(FIELDS))) return;
  const row = target.closest("li") ?? target.parentElement;
  if (!row) return;
  clearTimeout(timers.get(row));
  timers.set(
    row,
    window.setTimeout(() => show(row), PAUSE),
  );
}

document.addEventListener("input", changed);
document.addEventListener("change", changed);
