// Shows the values of an SVG chart, at the point nearest to the pointer.

/** @typedef {{x: number, y: number, where: string, name: string, value: string}} Spot See spots.go. */

/**
 * @param {HTMLElement} picture
 * @param {Spot[]} spots From left to right.
 */
function addSpots(picture, spots) {
  const ring = element("div", { class: "ring" });
  picture.append(ring);
  picture.classList.add("spotted");
  picture.setAttribute("role", "application");
  picture.setAttribute("aria-roledescription", "chart");
  const tip = new Tip(picture, ring);

  let current = -1;
  /** @param {number} index */
  const show = (index) => {
    current = clamp(index, 0, spots.length - 1);
    const { x, y, where } = spots[current];
    ring.style.left = `${x / 10}%`;
    ring.style.top = `${y / 10}%`;
    const together = spots.filter((spot) => spot.where === where);
    tip.show(where, together.map(({ name, value }) => ({ name: [name], value })));
  };

  /** @param {PointerEvent} event */
  const showNearest = (event) => {
    const box = picture.getBoundingClientRect();
    // Height counts for little, so that pointing anywhere in a column finds its top.
    const weightOfHeight = 0.2;
    const distances = spots.map(({ x, y }) => Math.hypot(
      box.left + (box.width * x) / 1000 - event.clientX,
      weightOfHeight * (box.top + (box.height * y) / 1000 - event.clientY)));
    show(distances.indexOf(Math.min(...distances)));
  };
  picture.addEventListener("pointermove", showNearest);
  picture.addEventListener("pointerdown", showNearest);
  picture.addEventListener("keydown", (event) => {
    if (event.key === "ArrowLeft" || event.key === "ArrowRight") {
      event.preventDefault();
      show(current + (event.key === "ArrowLeft" ? -1 : 1));
    }
  });
}
