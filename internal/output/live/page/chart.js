// Line charts: by uPlot, or without axes if this flexhood was built without it.

import { byId, figure, html, svg } from "./basics.js";

/**
 * @typedef {object} Line
 * @property {string} label is empty for a line that needs no place in the legend
 * @property {string} colour the name of one in live.css
 * @property {(number | null)[]} values
 * @property {boolean} [dashed]
 * @property {boolean} [filled]
 */

/** @typedef {[number, number]} Range */

/** @param {string} name */
const colourOf = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/**
 * @param {(number | null)[][]} series
 * @returns {Range}
 */
export function rangeOf(...series) {
  const values = /** @type {number[]} */ (series.flat().filter(Number.isFinite));
  return values.length ? [Math.min(...values), Math.max(...values)] : [0, 0];
}

/**
 * Draws lines that fill their box.
 * @param {Omit<Line, "label">[]} lines
 * @param {Range} range
 */
export function sparkline(lines, [low, high]) {
  const drawn = lines.map(({ values, colour, dashed }) => {
    const points = values.flatMap((value, i) => {
      if (value === null || !Number.isFinite(value)) return [];
      const y = high > low ? (high - value) / (high - low) : 0.5;
      return `${i / values.length},${y} ${(i + 1) / values.length},${y}`;
    });
    const dashes = dashed ? "5 3" : "none";
    return svg("polyline", { points: points.join(" "), stroke: colourOf(colour), "stroke-dasharray": dashes });
  });
  return svg("svg", { viewBox: "0 -0.03 1 1.06", preserveAspectRatio: "none", "aria-hidden": "true" }, ...drawn);
}

/** @param {Line} line */
function legendEntry({ label, colour, dashed }) {
  const sample = html("i", dashed ? "dashed" : "");
  sample.style.color = colourOf(colour);
  return html("span", "", sample, label);
}

/**
 * @typedef {object} Drawing
 * @property {number[]} x
 * @property {Line[]} lines
 * @property {Range} range that of the values, which the axis covers
 * @property {string} [zone] makes x a time in seconds, and draws each value as a step
 * @property {(step: number) => Map<number, string>} [xTicks] has the label at each x, if x itself is none
 */

export class Chart {
  /** @param {string} name the start of the ids of its box and its legend */
  constructor(name) {
    this.box = byId(`${name}-chart`);
    this.legend = byId(`${name}-legend`);
    /** @type {uPlot | undefined} */
    this.plot = undefined;
    /** @type {Drawing} */
    this.drawing = { x: [], lines: [], range: [0, 0] };
    new ResizeObserver(() => this.plot?.setSize(this.size())).observe(this.box);
  }

  size() {
    return { width: this.box.clientWidth, height: this.box.clientHeight };
  }

  /**
   * @param {Drawing} drawing
   * @param {string} note goes beside the legend
   */
  draw(drawing, note) {
    const labels = (/** @type {Drawing} */ { lines }) => lines.map((line) => line.label).join();
    const hasSameLines = labels(drawing) === labels(this.drawing);
    this.drawing = drawing;
    const named = drawing.lines.filter((line) => line.label);
    this.legend.replaceChildren(...named.map(legendEntry), html("span", "note", note));
    if (typeof uPlot === "undefined") {
      const [low, high] = drawing.range;
      const scale = html("small", "", `From ${figure(low)} to ${figure(high)}`);
      this.box.replaceChildren(scale, sparkline(drawing.lines, drawing.range));
      return;
    }
    const data = /** @type {uPlot.AlignedData} */ ([drawing.x, ...drawing.lines.map((line) => line.values)]);
    if (this.plot && hasSameLines) {
      this.plot.setData(data);
      return;
    }
    this.plot?.destroy();
    this.plot = new uPlot(this.options(), data, this.box);
  }

  /** @returns {uPlot.Options} */
  options() {
    const { zone, lines } = this.drawing;
    const rule = { stroke: colourOf("rule"), width: 1 };
    const axis = { stroke: colourOf("quiet"), font: "12px system-ui, sans-serif", grid: rule, ticks: { show: false } };
    const margin = 0.06;
    return {
      ...this.size(),
      padding: [8, 22, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      tzDate: (seconds) => uPlot.tzDate(new Date(1000 * seconds), zone ?? "UTC"),
      scales: {
        x: { time: Boolean(zone), range: (_, low, high) => [low, high > low ? high : low + 1] },
        y: { range: () => uPlot.rangeNum(...this.drawing.range, margin, true) },
      },
      axes: [
        { ...axis, size: 24, ...(zone ? timeTicks(zone) : this.countTicks()) },
        { ...axis, size: 58, space: 28, values: (_, ticks) => ticks.map((tick) => figure(tick, 6)) },
      ],
      series: [{}, ...lines.map((line) => seriesOf(line, Boolean(zone)))],
    };
  }

  /** @returns {uPlot.Axis} */
  countTicks() {
    const incrs = [0, 1, 2, 3, 4, 5, 6].flatMap((power) => [1, 2, 5].map((digit) => digit * 10 ** power));
    if (!this.drawing.xTicks) return { incrs };
    /** @type {Map<number, string>} */
    let labels = new Map();
    return {
      incrs,
      splits: (...[, , , , step]) => {
        labels = this.drawing.xTicks?.(step) ?? labels;
        return [...labels.keys()];
      },
      values: () => [...labels.values()],
    };
  }
}

/**
 * @param {string} zone
 * @returns {uPlot.Axis}
 */
function timeTicks(zone) {
  const [asDate, asClock] = [uPlot.fmtDate("{MMM} {D}"), uPlot.fmtDate("{HH}:{mm}")];
  const label = (/** @type {number} */ seconds) => {
    const time = uPlot.tzDate(new Date(1000 * seconds), zone);
    return asClock(time) === "00:00" ? asDate(time) : asClock(time);
  };
  return { space: 60, values: (_, ticks) => ticks.map(label) };
}

/**
 * @param {Line} line
 * @param {boolean} stepped
 * @returns {uPlot.Series}
 */
function seriesOf({ colour, dashed, filled }, stepped) {
  const stroke = colourOf(colour);
  const [faint, mostMarks] = ["1c", 40];
  /** @type {uPlot.Series.Points} the rounds while they are few, and then the last, so that a lone value shows too */
  const marks = { show: true, filter: ({ data: [x] }) => (x.length > mostMarks ? [x.length - 1] : null), fill: stroke };
  return {
    stroke,
    width: dashed ? 1.5 : 2,
    dash: dashed ? [6, 4] : undefined,
    fill: filled ? stroke + faint : undefined,
    spanGaps: !stepped,
    paths: stepped ? uPlot.paths.stepped?.({ align: 1 }) : undefined,
    points: !stepped && colour === "blue" ? marks : { show: false },
  };
}
