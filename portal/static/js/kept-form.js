// Keeps what is typed into a form with `data-keep` for as long as its tab is open, so that leaving
// the page and coming back loses nothing. A page with `data-forget` ends that.

const form = document.querySelector("form[data-keep]");
const finished = document.querySelector("[data-forget]")?.getAttribute("data-forget");

if (finished) sessionStorage.removeItem(finished);
if (form instanceof HTMLFormElement) {
  const key = form.getAttribute("data-keep") ?? "";
  const controls = /** @type {NodeListOf<HTMLInputElement>} */ (form.querySelectorAll("input:not([type=hidden]), textarea"));
  const keep = () => {
    const filled = [...controls].filter((each) => each.type !== "radio" || each.checked);
    sessionStorage.setItem(key, JSON.stringify(Object.fromEntries(filled.map((each) => [each.name, each.value]))));
  };
  // The answer to a post holds the newer values.
  if (document.querySelector("main[data-sent]")) keep();
  const kept = JSON.parse(sessionStorage.getItem(key) ?? "{}");
  for (const each of controls) {
    if (!(each.name in kept)) continue;
    if (each.type === "radio") each.checked ||= each.value === kept[each.name];
    else each.value = kept[each.name];
  }
  form.addEventListener("input", keep);
}
