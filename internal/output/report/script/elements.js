// Builds the parts of the page. A string always becomes text, and never markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {...(Node | string)} children
 */
function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    made.setAttribute(name, value);
  }
  made.append(...children);
  return made;
}

/**
 * The element that the page's layout has at a place.
 * @param {ParentNode} parent
 * @param {string} selector
 */
function partOf(parent, selector) {
  const part = parent.querySelector(selector);
  if (!(part instanceof HTMLElement)) {
    throw new Error(`the page lacks ${selector}`);
  }
  return part;
}

/**
 * A value without the zeros at its end.
 * @param {number} value
 * @param {number} decimals
 */
function numberText(value, decimals) {
  const options = { maximumFractionDigits: decimals, useGrouping: false };
  return value.toLocaleString("en", options).replace(/^-0$/, "0").replace("-", "−");
}

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

/** Tip shows the values at a place in a chart, beside a mark there. */
class Tip {
  /**
   * @param {HTMLElement} chart It takes the focus, so a tip that a finger has left goes with the next touch elsewhere.
   * @param {HTMLElement} mark
   */
  constructor(chart, mark) {
    this.chart = chart;
    this.mark = mark;
    this.box = element("div", { class: "tip" });
    chart.append(element("div", { role: "status" }, this.box));
    chart.tabIndex = 0;
    chart.addEventListener("blur", () => this.hide());
    chart.addEventListener("pointercancel", () => this.hide());
    chart.addEventListener("pointerleave", (event) => event.pointerType === "touch" || this.hide());
    this.hide();
  }

  /**
   * @param {string} heading
   * @param {{name: (Node | string)[], value: string}[]} rows
   */
  show(heading, rows) {
    const lines = rows.map(({ name, value }) =>
      element("div", {}, element("span", {}, ...name), " ", element("b", {}, value)));
    this.box.replaceChildren(heading, ...lines);
    this.box.hidden = this.mark.hidden = false;

    const gap = 10;
    const [chart, mark] = [this.chart.getBoundingClientRect(), this.mark.getBoundingClientRect()];
    const width = this.box.offsetWidth;
    const hasRoomOnTheRight = chart.right - mark.right > mark.left - chart.left;
    const left = hasRoomOnTheRight ? mark.right + gap : mark.left - gap - width;
    this.box.style.left = `${clamp(left - chart.left, 0, chart.width - width)}px`;
  }

  hide() {
    this.box.hidden = this.mark.hidden = true;
  }
}
