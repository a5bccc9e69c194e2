// What scripts add to a list of results: parts that load when they show.

import { getJson } from "./fetching.js";

const watcher = new IntersectionObserver(
  async (changes) => {
    for (const { target } of changes.filter((change) => change.isIntersecting)) {
      watcher.unobserve(target);
      target.ariaBusy = "true";
      // After a failure the link that was there stays, and does the same.
      const answer = await getJson(target.dataset.load).catch(() => null);
      if (answer) target.innerHTML = answer.html;
      target.ariaBusy = "false";
    }
  },
  { rootMargin: "300px" },
);

export function loadWhenShown(root) {
  watcher.disconnect();
  root.querySelectorAll("[data-load]").forEach((part) => watcher.observe(part));
}
