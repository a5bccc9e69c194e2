// GIS files, chosen or dropped on the editor.

// Lists of coordinates are shown first, since their order and system may need saying.
const PLAIN_TEXT = /\.(txt|csv|tsv|wkt)$/i;
const LONGEST_TEXT = 2_000_000;

export function addFiles(editor) {
  const { server, text, find, on } = editor;
  const [fold, input, question, crs, frame] = ["file-fold", "file", "file-question", "file-crs", "frame"].map(find);
  let files = [];

  const read = () =>
    editor.attemptIn(fold, async () => {
      editor.say(text.reading);
      const answer = await server.ask("file", { file: files, crs: crs.value }).finally(() => editor.say(""));
      question.hidden = !answer.question;
      if (!answer.question) return editor.add(answer.parts, { warnings: answer.warnings });
      question.firstElementChild.textContent = answer.question;
      fold.open = true;
      crs.focus();
    });

  async function take(chosen) {
    files = [...chosen];
    input.value = crs.value = "";
    question.hidden = true;
    if (files.length === 1 && PLAIN_TEXT.test(files[0].name) && files[0].size < LONGEST_TEXT) editor.typing.paste(await files[0].text());
    else if (files.length) read();
  }

  input.addEventListener("change", () => take(input.files));
  on("read-file", read);
  editor.onEnter(crs, read);
  for (const type of ["dragover", "dragleave", "drop"]) {
    frame.addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      frame.classList.toggle("dropping", type === "dragover");
      if (type === "drop") take(event.dataTransfer.files);
    });
  }
}
