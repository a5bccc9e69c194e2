// The list of parts and what they amount to, as the server describes them after each change.

export function addList(editor) {
  const { parts, board, server, text, find } = editor;
  const list = find("parts");
  const rows = new Map();

  const actions = {
    choose(part) {
      editor.tools.use("reshape");
      parts.choose(part);
      board.fit([part], { gently: true });
    },
    edit: (part) => editor.typing.edit(part),
    remove: (part) => editor.remove(part),
    repair: (part) => editor.attempt(async () => parts.replace(part, (await server.ask("repair", { text: part.line })).parts)),
  };

  function rowOf(part) {
    const row = find("row").content.firstElementChild.cloneNode(true);
    row.hidden = true;
    row.querySelector("[data-row=edit]").hidden = part.kind === "sheet";
    row.addEventListener("click", ({ target }) => parts.all.includes(part) && actions[target.closest("[data-row]")?.dataset.row]?.(part));
    return row;
  }

  function fill(row, { title, how, detail, remark, fault }) {
    const set = (selector, words) => (row.querySelector(selector).textContent = words ?? "");
    set("b", title);
    set(".badge", how);
    set("small", detail);
    set(".hint", remark);
    set(".control-error span", fault?.message);
    row.querySelector(".hint").hidden = !remark;
    row.querySelector(".control-error").hidden = !fault;
    for (const name of ["edit", "remove"]) {
      const button = row.querySelector(`[data-row=${name}]`);
      button.title = button.ariaLabel = text[name].replace("{part}", () => title);
    }
    row.hidden = false;
  }

  function summarise(facts) {
    const element = (name, textContent) => Object.assign(document.createElement(name), { textContent });
    find("summary").hidden = !facts.length;
    find("summary").replaceChildren(...facts.flatMap(([label, value]) => [element("dt", label), element("dd", value)]));
  }

  function showChosen() {
    for (const [part, row] of rows) row.firstElementChild.ariaPressed = part === parts.chosen;
    const row = rows.get(parts.chosen);
    // Only the list scrolls: the page must stay still under the pointer.
    if (row) list.scrollTop = Math.min(row.offsetTop, Math.max(list.scrollTop, row.offsetTop + row.offsetHeight - list.clientHeight));
  }

  async function refresh() {
    const { all } = parts;
    list.ariaBusy = true;
    let answer;
    try {
      answer = await server.ask("describe", { text: parts.text });
    } catch (error) {
      return all === parts.all && editor.say(error.message, "error");
    }
    if (all !== parts.all) return;
    const hadFocus = list.contains(document.activeElement);
    for (const [part, row] of rows) {
      if (all.includes(part)) continue;
      row.remove();
      rows.delete(part);
    }
    all.forEach((part, place) => {
      if (!rows.has(part)) rows.set(part, rowOf(part));
      if (list.children[place] !== rows.get(part)) list.insertBefore(rows.get(part), list.children[place] ?? null);
      fill(rows.get(part), answer.parts[place]);
    });
    if (hadFocus && !list.contains(document.activeElement)) list.focus({ preventScroll: true });
    find("empty").hidden = all.length > 0;
    board.mark(new Map(all.map((part, place) => [part, answer.parts[place].fault])));
    summarise(answer.summary);
    showChosen();
    list.ariaBusy = false;
  }

  parts.addEventListener("change", refresh);
  parts.addEventListener("choose", showChosen);
  refresh();
}
