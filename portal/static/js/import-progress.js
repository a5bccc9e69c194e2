// Moves the bar of a running import, and shows the result once there is one.

const box = document.querySelector(".import-progress");

async function look(wait) {
  try {
    const answer = await fetch(location.pathname, { headers: { Accept: "application/json" } });
    if (answer.status < 500) {
      const { state, percent } = await answer.json();
      if (state !== box.dataset.state) return location.replace(location.pathname);
      box.querySelector("[data-waiting]").hidden = percent !== null;
      if (percent !== null) box.querySelector("progress").value = percent;
    }
  } catch {
    // The server may be restarting, which the import survives.
  }
  setTimeout(look, wait, Math.min(wait * 1.5, 1500));
}

look(300);
