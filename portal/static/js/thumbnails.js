// Shows results as a gallery for those who choose that, and asks again for thumbnails still being made.

const [FIRST_WAIT, MAX_TRIES] = [2000, 7];

/** @param {string} address */
const withoutQuery = (address) => address.split("?")[0];

new PerformanceObserver((list) => {
  for (const { name, serverTiming } of /** @type {PerformanceResourceTiming[]} */ (list.getEntries())) {
    if (!name.includes("/thumbnail.webp")) continue;
    const tries = Number(new URL(name).searchParams.get("try"));
    if (!serverTiming?.some((each) => each.name === "waiting") || tries >= MAX_TRIES) continue;
    setTimeout(() => {
      for (const image of document.images) {
        if (image.src === name) image.src = `${withoutQuery(name)}?try=${tries + 1}`;
      }
    }, FIRST_WAIT * 1.6 ** tries);
  }
}).observe({ type: "resource", buffered: true });

const GALLERY = "as-gallery";
const { classList } = document.documentElement;

document.addEventListener("click", ({ target }) => {
  if (!(target instanceof Element && target.closest(".gallery-switch"))) return;
  if (classList.toggle(GALLERY)) localStorage.setItem(GALLERY, "yes");
  else localStorage.removeItem(GALLERY);
});
try {
  classList.toggle(GALLERY, GALLERY in localStorage);
} catch {
  // A browser may refuse storage. The choice then lasts for the page.
}
