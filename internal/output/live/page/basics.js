// Elements and numbers. All text goes in as text, whoever wrote it.

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * @param {string} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function html(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
export function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/**
 * Sets an element's text. Text that is the same is left alone, so that it stays selected and is not read out again.
 * @param {string} id
 * @param {string} text
 */
export function write(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

/** @param {Series} series */
export function unpack(series = "") {
  const bytes = Uint8Array.from(atob(series), (character) => character.charCodeAt(0));
  return Array.from(new Float32Array(bytes.buffer));
}

/** @param {number} count */
export const whole = (count) => count.toLocaleString("en");

/**
 * @param {number} count
 * @param {string} noun
 */
export const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

/**
 * @param {number} value
 * @param {number} digits the significant ones, though a large number keeps all before its point
 */
export function figure(value, digits = 5) {
  const negligible = 1e-9;
  if (Math.abs(value) < negligible) return "0";
  const isLarge = Math.abs(value) >= 10 ** digits;
  const rounding = isLarge ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits };
  return value.toLocaleString("en", rounding).replace("-", "−");
}

/**
 * It is empty where a percentage would mean nothing.
 * @param {number} before
 * @param {number} after
 */
export function change(before, after) {
  const percent = 100 * (after / before - 1);
  if (before <= 0 || Math.abs(percent) < 0.05) return "";
  return `${percent < 0 ? "−" : "+"}${Math.abs(percent).toFixed(1)}%`;
}

/** @param {number} bytes */
export function size(bytes) {
  const units = ["B", "kB", "MB", "GB", "TB"];
  const rounded = Number(bytes.toPrecision(3));
  const power = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(1, rounded)) / 3));
  return `${figure(rounded / 1000 ** power, 3)} ${units[power]}`;
}

/**
 * Says which time the peaks of a frame cover, if that is not the whole run.
 * @param {Frame} frame
 */
export function peakSpan({ peaksFrom }) {
  if (!peaksFrom) return "";
  return peaksFrom > 1 ? ` since window ${whole(peaksFrom)}` : " so far";
}
