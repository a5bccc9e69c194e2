// What the editor's modules share: its elements, its messages, and the ways to change the parts.

import { serverOf } from "./server.js";

export class Editor {
  #rectangles = [];
  #kept = new WeakSet();
  #busy = new Set();

  constructor(root) {
    this.root = root;
    this.text = JSON.parse(root.dataset.text);
    this.server = serverOf(root, this.text);
  }

  find = (name) => this.root.querySelector(`[data-is="${name}"]`);
  button = (name) => this.root.querySelector(`[data-act="${name}"]`);
  on = (name, action) => this.button(name).addEventListener("click", () => action());

  /** In a field of the editor, Enter must not send the whole form. */
  onEnter(input, action) {
    input.addEventListener("keydown", (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault();
      action();
    });
  }

  say(words, tone = "info") {
    Object.assign(this.find("message"), { textContent: words, className: words ? `notice ${tone}` : "" });
  }

  attempt(work) {
    return this.server.attempt(work, (message) => this.say(message, "error"));
  }

  /** A refusal is shown in the fold where its cause was typed. A fold does one thing at a time. */
  attemptIn(fold, work) {
    if (this.#busy.has(fold)) return;
    this.#busy.add(fold);
    const place = fold.querySelector(".control-error");
    place.textContent = "";
    return this.server.attempt(() => work().finally(() => this.#busy.delete(fold)), (message) => {
      fold.open = true;
      place.textContent = message;
      place.scrollIntoView({ block: "nearest" });
    });
  }

  add(found, { fit = true, warnings = [], instead = null } = {}) {
    const { parts } = this;
    const before = parts.all;
    const fresh = found.filter(({ sheet }) => !sheet || !before.some((each) => each.sheet === sheet));
    if (instead) parts.replace(instead, found);
    else if (fresh.length) parts.set([...before, ...fresh], fresh.length === 1 && !fresh[0].sheet ? fresh[0] : null);
    if (fit) this.board.fit(found.some(({ sheet }) => sheet) ? parts.all : found, { gently: true });
    this.say(warnings.join(" "), "warning");
    if (instead || !found.some(({ kind }) => kind === "polygon")) return;
    this.#ask(before.filter((each) => each.kind === "rectangle" && !this.#kept.has(each)));
  }

  remove(part) {
    this.parts.remove(part);
    this.say(this.text.removed);
  }

  addSheet(key, options) {
    return this.attempt(async () => this.add((await this.server.ask("read", { text: key })).parts, options));
  }

  toggleSheetAt(place) {
    const { key } = this.grid.sheetAt(place) ?? {};
    if (!key) return this.say(this.text.noSheet);
    const had = this.parts.all.find(({ sheet }) => sheet === key);
    return had ? this.parts.remove(had) : this.addSheet(key, { fit: false });
  }

  cut(outlines) {
    return this.attempt(() => this.cutNow(outlines));
  }

  async cutNow(outlines) {
    const { all, text } = this.parts;
    const answer = await this.server.ask("cut", { text, hole: outlines.map(({ line }) => line).join("\n") });
    const changed = new Map(Object.entries(answer).map(([place, part]) => [all[place], part]));
    this.parts.set(this.parts.all.map((part) => changed.get(part) ?? part), [...changed.values()][0]);
  }

  enlarge(wanted) {
    this.find("frame").classList.toggle("enlarged", wanted);
    this.button("enlarge").ariaPressed = wanted;
  }

  /** The reply to whether a new polygon replaces the rectangles. */
  reply(replaces) {
    if (replaces) this.parts.remove(...this.#rectangles);
    else this.#rectangles.forEach((each) => this.#kept.add(each));
    this.find("question").hidden = true;
    this.map.getContainer().focus({ preventScroll: true });
  }

  /** The question lapses when what it asks about is gone. */
  reviewQuestion() {
    const { all } = this.parts;
    this.#rectangles = this.#rectangles.filter((each) => all.includes(each));
    if (!this.#rectangles.length || !all.some(({ kind }) => kind === "polygon")) this.find("question").hidden = true;
  }

  #ask(rectangles) {
    this.#rectangles = rectangles;
    this.find("question").hidden = !rectangles.length;
    if (rectangles.length) this.find("question").focus();
  }
}
