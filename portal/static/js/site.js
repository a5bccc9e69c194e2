// What a script adds to every page: menus that close, forms that ignore a double click, and the focus
// on what a form got wrong.

const opened = () => document.querySelector("details.menu[open]");

for (const type of ["pointerdown", "focusin"]) {
  document.addEventListener(type, ({ target }) => {
    // In a phone's navigation a menu unfolds in place, and closing it would move what is tapped.
    if (opened()?.contains(target) === false && !target.closest(":popover-open")) opened().open = false;
  });
}
document.addEventListener("keydown", ({ key }) => {
  const menu = key === "Escape" && opened();
  if (!menu) return;
  menu.open = false;
  menu.querySelector("summary").focus();
});

// The server acts once anyway. This lets its first answer arrive, which may show a secret only once.
let sending;
addEventListener("submit", (event) => {
  if (event.defaultPrevented || event.target.getAttribute("method") !== "post") return;
  const button = event.submitter ?? event.target;
  if (sending === button) return event.preventDefault();
  sending = button;
  setTimeout(() => (sending = null), 2000);
});
for (const type of ["input", "pageshow"]) addEventListener(type, () => (sending = null));

// The summary comes first where there is one. A person who cannot see the page starts there too.
const fault = document.querySelector("main[data-sent] :is(.notice.error:not([hidden] *), [aria-invalid])");
if (fault?.matches(".notice")) fault.tabIndex = -1;
fault?.focus();
