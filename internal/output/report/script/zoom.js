// The stretch of time that all timelines of the page show.

/** Zoom is the slots from `from` up to `until`. It sends "change" when they do. */
class Zoom extends EventTarget {
  /** @param {Clock} clock */
  constructor(clock) {
    super();
    this.clock = clock;
    this.from = 0;
    this.until = clock.slots;
    this.leastWidth = Math.min(4, clock.slots);
  }

  get width() {
    return this.until - this.from;
  }

  get middle() {
    return this.from + this.width / 2;
  }

  /**
   * Shows whole slots, as near to those asked for as the horizon allows.
   * @param {number} from
   * @param {number} width
   */
  show(from, width) {
    const slots = clamp(Math.round(width), this.leastWidth, this.clock.slots);
    this.from = clamp(Math.round(from), 0, this.clock.slots - slots);
    this.until = this.from + slots;
    this.dispatchEvent(new Event("change"));
  }

  /**
   * @param {number} factor
   * @param {number} slot It stays where it is.
   */
  scale(factor, slot) {
    this.show(slot - factor * (slot - this.from), factor * this.width);
  }

  /** @param {number} slots */
  move(slots) {
    this.show(this.from + slots, this.width);
  }

  reset() {
    this.show(0, this.clock.slots);
  }

  /**
   * The buttons of one chart.
   * @param {AbortSignal} signal It ends with the chart.
   */
  buttons(signal) {
    const isZoomed = () => this.width < this.clock.slots;
    const canNarrow = () => this.width > this.leastWidth;
    const hasLater = () => this.until < this.clock.slots;
    const buttons = [
      { text: "‹", label: "Earlier", press: () => this.move(-this.width / 2), applies: () => this.from > 0 },
      { text: "›", label: "Later", press: () => this.move(this.width / 2), applies: hasLater },
      { text: "+", label: "Zoom in", press: () => this.scale(1 / 2, this.middle), applies: canNarrow },
      { text: "−", label: "Zoom out", press: () => this.scale(2, this.middle), applies: isZoomed },
      { text: "All", label: "All of the time", press: () => this.reset(), applies: isZoomed },
    ].map(({ text, label, press, applies }) => {
      const button = element("button", { type: "button", "aria-label": label, title: label }, text);
      // A button that is really disabled would lose the focus.
      const update = () => button.setAttribute("aria-disabled", `${!applies()}`);
      button.addEventListener("click", () => applies() && press());
      this.addEventListener("change", update, { signal });
      update();
      return button;
    });
    return element("div", { class: "zoom", role: "group", "aria-label": "Zoom" }, ...buttons);
  }
}
