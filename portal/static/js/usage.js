// Tells the portal that an entry was viewed, and that one of its download links was followed.
// It sets no cookie and stores nothing.

const script = document.querySelector("script[data-usage]");

/** @param {Record<string, string>} [more] */
function report(more) {
  if (!(script instanceof HTMLElement) || navigator.webdriver) return;
  const { usage = "", entry = "" } = script.dataset;
  navigator.sendBeacon(usage, new URLSearchParams({ entry, ...more }));
}

/** A page that was loaded ahead, or in a tab behind, counts once it is looked at. */
function reportWhenSeen() {
  if (document.visibilityState === "visible") report();
  else document.addEventListener("visibilitychange", reportWhenSeen, { once: true });
}

reportWhenSeen();
for (const type of ["click", "auxclick"]) {
  document.addEventListener(type, ({ target }) => {
    const link = target instanceof Element && target.closest("a[data-download]");
    // The portal counts its own files as it sends them.
    if (link instanceof HTMLAnchorElement && link.origin !== location.origin) report({ link: link.href });
  });
}
