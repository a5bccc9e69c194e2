// Sheets by name, and the offer of the sheet that the entry's title names.

// Milliseconds after the last key.
const PAUSE = 200;
const CLUES = ["title", "scale", "bookscan_id"];

export function addSheets(editor) {
  const { root, parts, server, text, find } = editor;
  const form = root.closest("form");

  function choice({ key, label, detail }, after) {
    const [item, button, small] = ["li", "button", "small"].map((name) => document.createElement(name));
    button.type = "button";
    small.textContent = detail;
    button.append(label, " ", small);
    button.addEventListener("click", () => editor.addSheet(key).then(after));
    item.append(button);
    return item;
  }

  /** Asks after a pause, or at once by `now()`; only the newest answer is shown. */
  function asking(question, show) {
    let [timer, newest] = [0, 0];
    async function now() {
      clearTimeout(timer);
      const mine = ++newest;
      const fields = question();
      const sheets = fields ? await server.ask("sheets", fields).catch(() => null) : [];
      if (sheets && mine === newest) show(sheets, fields);
      return sheets ?? [];
    }
    const soon = () => {
      clearTimeout(timer);
      timer = setTimeout(now, PAUSE);
    };
    return { now, soon };
  }

  const name = find("name");
  const startAgain = () => {
    name.value = "";
    name.focus({ preventScroll: true });
    byName.now();
  };
  const byName = asking(
    () => name.value.trim() && { name: name.value },
    (sheets, asked) => {
      const none = Object.assign(document.createElement("li"), { className: "hint", textContent: text.noMatch });
      find("found").replaceChildren(...(asked && !sheets.length ? [none] : sheets.map((sheet) => choice(sheet, startAgain))));
    },
  );
  name.addEventListener("input", byName.soon);
  editor.onEnter(name, async () => {
    const sheets = await byName.now();
    const first = find("found").querySelector("button");
    // Of several, none is taken unseen.
    if (sheets.length === 1 || sheets.filter(({ exact }) => exact).length === 1) first?.click();
    else first?.focus();
  });

  const clues = CLUES.map((each) => form?.querySelector(`[name=${each}]`)).filter(Boolean);
  const offer = asking(
    () => !parts.all.length && clues.some(({ value }) => value) && Object.fromEntries(clues.map((each) => [each.name, each.value])),
    (sheets) => {
      find("offer").hidden = !sheets.length;
      find("offer").lastElementChild.replaceChildren(...sheets.map((sheet) => choice(sheet, () => find("parts").focus())));
    },
  );
  for (const clue of clues) clue.addEventListener("input", offer.soon);
  parts.addEventListener("change", offer.now);
  offer.now();
}
