// Uploads a draft's files by the tus protocol, one after another, with progress and resuming.

const form = document.getElementById("uploader");
const { endpoint, page, piece } = form.dataset;
const text = JSON.parse(form.dataset.text);
const percent = new Intl.NumberFormat(document.documentElement.lang, { style: "percent" });
// The parts of the page that a new file changes.
const LIVE = ["files-now", "draft-now", "panels-now", "step-now"];
const running = new Set();
let line = Promise.resolve();
let nextLook;

form.elements.file.addEventListener("change", ({ target }) => {
  for (const file of target.files) add(file);
  target.value = "";
});
addEventListener("beforeunload", (event) => running.size && event.preventDefault());
watchJoining();

function add(file) {
  const row = document.getElementById("upload-row").content.firstElementChild.cloneNode(true);
  const [bar, button] = [row.querySelector("progress"), row.querySelector("button")];
  const status = row.querySelector("[data-is=status]");
  row.querySelector("[data-is=name]").textContent = bar.ariaLabel = file.name;
  document.getElementById("uploads").append(row);
  let leaveLine;

  const upload = new tus.Upload(file, {
    endpoint: new URL(endpoint, location).href,
    // A piece that a proxy buffers and then loses is all that a break costs.
    chunkSize: Number(piece),
    metadata: { filename: file.name },
    headers: { "X-CSRFToken": form.elements.csrf_token.value, Accept: "application/json" },
    retryDelays: [0, 1000, 3000, 10000, 20000],
    removeFingerprintOnSuccess: true,
    onUploadUrlAvailable() {
      row.dataset.key = upload.url.split("/").pop();
      hideThoseShownTwice();
    },
    onProgress(sent, size) {
      bar.value = size ? sent / size : 1;
      row.querySelector(".size").textContent = percent.format(bar.value);
    },
    onError: (error) => stop(reasonOf(error), true),
    async onSuccess() {
      button.hidden = true;
      running.delete(upload);
      await refresh();
      row.remove();
      hideThoseShownTwice();
      leaveLine();
    },
  });

  function show(said, label, act, failed = false) {
    status.textContent = said;
    row.classList.toggle("failed", failed);
    Object.assign(button, { textContent: label, hidden: !label, onclick: act });
  }

  function stop(said, failed) {
    running.delete(upload);
    show(said, text.resume, join, failed);
    leaveLine();
  }

  function join() {
    running.add(upload);
    show(text.waiting, "");
    line = line.then(async () => {
      const [earlier] = upload.url ? [] : await upload.findPreviousUploads();
      if (earlier) upload.resumeFromPreviousUpload(earlier);
      show("", text.pause, () => upload.abort().then(() => stop(text.paused)));
      upload.start();
      await new Promise((resolve) => (leaveLine = resolve));
    });
  }

  join();
}

function reasonOf(error) {
  try {
    return JSON.parse(error.originalResponse.getBody()).description;
  } catch {
    return text.broken;
  }
}

async function refresh() {
  const html = await fetch(page).then((answer) => answer.text(), () => "");
  const fresh = new DOMParser().parseFromString(html, "text/html");
  for (const id of LIVE) {
    const part = fresh.getElementById(id);
    if (part) document.getElementById(id).replaceWith(part);
  }
  hideThoseShownTwice();
  watchJoining();
}

function hideThoseShownTwice() {
  for (const listed of document.querySelectorAll("[data-upload]")) {
    listed.hidden = Boolean(document.querySelector(`[data-key="${listed.dataset.upload}"]`));
  }
}

function watchJoining() {
  clearTimeout(nextLook);
  if (document.querySelector("[data-state=joining]")) nextLook = setTimeout(refresh, 3000);
}
