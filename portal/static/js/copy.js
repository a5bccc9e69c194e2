// Buttons that copy an address or a citation: `data-copy` names the element that holds it.

const SHOWN_FOR = 2000;

for (const button of /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll("[data-copy]"))) {
  const [source, label] = [document.getElementById(button.dataset.copy ?? ""), button.querySelector("[aria-live]")];
  if (!source || !label) continue;
  const usual = label.textContent;
  button.hidden = false;
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(source.textContent?.trim() ?? "");
      label.textContent = button.dataset.copied ?? "";
      setTimeout(() => (label.textContent = usual), SHOWN_FOR);
    } catch {
      // Only a secure page may write there. The visitor can copy what is selected.
      getSelection()?.selectAllChildren(source);
    }
  });
}
