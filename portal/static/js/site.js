// What a script adds to every page: menus that close, and the focus on what a form got wrong.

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

// The summary comes first where there is one. A person who cannot see the page starts there too.
const fault = document.querySelector("main[data-sent] :is(.notice.error:not([hidden] *), [aria-invalid])");
if (fault?.matches(".notice")) fault.tabIndex = -1;
fault?.focus();
