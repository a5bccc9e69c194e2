// On a phone the panel is a sheet that is pulled up over the map.

const SIZES = ["low", "half", "full"];
// Pixels: a shorter pull is a tap.
const PULL = 24;

/** Returns the function that sets its size. */
export function bottomSheet(panel, grip) {
  let start = null;
  let pulled = false;

  function resize(size) {
    panel.dataset.size = size;
    grip.ariaExpanded = String(size === "full");
  }

  grip.addEventListener("pointerdown", (event) => {
    start = { y: event.clientY, height: panel.offsetHeight };
    pulled = false;
    grip.setPointerCapture(event.pointerId);
  });
  grip.addEventListener("pointermove", ({ clientY }) => {
    if (!start) return;
    pulled ||= Math.abs(start.y - clientY) > PULL;
    if (pulled) panel.style.height = `${start.height + start.y - clientY}px`;
  });
  grip.addEventListener("lostpointercapture", () => {
    const change = (panel.offsetHeight - start.height) / panel.parentElement.offsetHeight;
    const steps = Math.sign(change) * (Math.abs(change) > 0.5 ? 2 : 1);
    if (pulled) resize(SIZES[Math.max(0, Math.min(2, SIZES.indexOf(panel.dataset.size) + steps))]);
    panel.style.height = "";
    start = null;
  });
  grip.addEventListener("click", ({ detail }) => {
    if (!pulled || detail === 0) resize(SIZES[(SIZES.indexOf(panel.dataset.size) + 1) % SIZES.length]);
  });
  return resize;
}
