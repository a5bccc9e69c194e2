// Typed and pasted coordinates, which also change a part without the map.

import { Refusal } from "../fetching.js";
import { coordinatesOf } from "./parts.js";

export function addTyping(editor) {
  const { parts, server, text, find, on } = editor;
  const edges = ["west", "south", "east", "north"].map(find);
  const [typed, join, crs] = ["typed", "join", "crs"].map(find);
  let editing = null;
  let listed = parts.all;

  async function read(fields) {
    const answer = await server.ask("read", fields);
    if (!answer.parts.length) throw new Refusal(text.nothingTyped);
    return answer;
  }

  const addBounds = () =>
    editor.attemptIn(find("bounds-fold"), async () => {
      const empty = edges.find(({ value }) => !value.trim());
      empty?.focus();
      if (empty) throw new Refusal(text.nothingTyped);
      const { parts: found, warnings } = await read({ text: edges.map(({ value }) => value).join("; ") });
      editor.add(found, { warnings });
      edges.forEach((edge) => (edge.value = ""));
    });

  const addTyped = () =>
    editor.attemptIn(find("typing-fold"), async () => {
      const isHole = join.value === "hole" && !editing;
      const fields = { text: typed.value, crs: crs.value, join: join.value === "hole" ? "polygon" : join.value };
      if (editing && typed.value === coordinatesOf(editing)) return begin(null);
      const { parts: found, warnings } = await read(fields);
      if (isHole) await editor.cutNow(found);
      else editor.add(found, { warnings, instead: editing });
      begin(null);
    });

  function begin(part, words = part ? coordinatesOf(part) : "") {
    const hadFocus = document.activeElement === editor.button("change-typed");
    edit(part);
    typed.value = words;
    find("typing-fold").querySelector(".control-error").textContent = "";
    if (part || !words) crs.value = "";
    if (words) find("typing-fold").open = true;
    if (words || hadFocus) typed.focus();
  }

  /** The part being edited may be dragged, undone or deleted meanwhile. */
  function follow() {
    const before = listed;
    listed = parts.all;
    if (!editing || listed.includes(editing)) return;
    const successor = listed.length === before.length ? listed[before.indexOf(editing)] : null;
    if (typed.value === coordinatesOf(editing)) typed.value = successor ? coordinatesOf(successor) : "";
    edit(successor);
  }

  function edit(part) {
    editing = part;
    editor.button("add-typed").hidden = Boolean(part);
    editor.button("change-typed").hidden = !part;
  }

  // What the browser put back after Back would be saved, so it must be seen.
  if (typed.value) find("typing-fold").open = true;
  parts.addEventListener("change", follow);
  on("add-bounds", addBounds);
  on("add-typed", addTyped);
  on("change-typed", addTyped);
  on("clear-typed", () => begin(null));
  edges.forEach((edge) => editor.onEnter(edge, addBounds));
  editor.onEnter(crs, addTyped);

  return {
    edit(part) {
      parts.choose(part);
      begin(part);
    },
    paste: (words) => begin(null, words),
    /** Add what was typed but not yet added. */
    flush() {
      if (edges.some(({ value }) => value.trim())) addBounds();
      if (typed.value.trim()) addTyped();
    },
  };
}
