// The series of a timeline: their values by slot, and how uPlot draws them. Its x is the slot.

/** @typedef {{name: string, shape: "steps" | "line" | "band", colour: string, dashes?: number[]}} SeriesHeader */
/** @typedef {{title: string, caption: string, unit: string, stride: number, series: SeriesHeader[]}} TimelineHeader */
/** @typedef {SeriesHeader & {columns: Column[]}} SeriesData A band has a low and a high column, and the others one. */
/** @typedef {Omit<TimelineHeader, "series"> & {series: SeriesData[]}} TimelineData */

/**
 * Gives each series its columns, which it takes from the front of the list.
 * @param {TimelineHeader} header
 * @param {Column[]} columns
 * @returns {TimelineData}
 */
function takeTimeline(header, columns) {
  const series = header.series.map((s) => ({ ...s, columns: columns.splice(0, s.shape === "band" ? 2 : 1) }));
  return { ...header, series };
}

/** Over more slots than this, dashes only blur a line and are slow to draw. */
const MOST_DASHED_SLOTS = 700;

/** Track is a series in a chart. */
class Track {
  /**
   * @param {SeriesData} series
   * @param {number} stride How many slots share a value.
   * @param {number} slots
   */
  constructor(series, stride, slots) {
    this.series = series;
    this.stride = stride;
    this.slots = slots;
    this.shown = true;
    this.dashes = slots <= MOST_DASHED_SLOTS || this.#isConstant() ? series.dashes : undefined;
  }

  #isConstant() {
    const { values } = this.series.columns[0];
    return values.every((value) => value === values[0]);
  }

  /**
   * Its value in a slot, or the two of a band.
   * @param {number} slot
   */
  at(slot) {
    return this.series.columns.map(({ values }) => values[Math.floor(slot / this.stride)]);
  }

  /** @param {number} slot */
  text(slot) {
    const { decimals } = this.series.columns[0];
    const texts = this.at(slot).map((value) => (Number.isNaN(value) ? "" : numberText(value, decimals)));
    if (texts.every((text) => text === "")) {
      return "none";
    }
    if (texts.includes("")) {
      return texts[0] ? `at least ${texts[0]}` : `at most ${texts[1]}`;
    }
    return texts.join(" to ");
  }

  /**
   * The lowest and the highest value in some slots.
   * @param {number} from
   * @param {number} until
   */
  extremes(from, until) {
    let [low, high] = [Infinity, -Infinity];
    const first = this.series.shape === "line" ? Math.max(0, from - 1) : from;
    for (const { values } of this.series.columns) {
      for (const value of values.subarray(Math.floor(first / this.stride), Math.ceil(until / this.stride))) {
        low = value < low ? value : low;
        high = value > high ? value : high;
      }
    }
    return { low, high };
  }

  swatch() {
    const look = this.series.shape === "band" ? "band" : this.dashes && "dashed";
    return element("span", { class: `swatch ${look ?? ""}`, style: `color: ${this.series.colour}` });
  }

  /** A y at each edge of a slot. Steps begin there, and a line has the value of the slot that ends there. */
  points() {
    const { values } = this.series.columns[0];
    return Array.from({ length: this.slots + 1 }, (_, edge) => {
      const slot = this.series.shape === "line" ? edge - 1 : Math.min(edge, this.slots - 1);
      const value = values[Math.floor(slot / this.stride)];
      return Number.isFinite(value) ? value : null;
    });
  }

  /** @returns {uPlot.Series} */
  lineOptions() {
    const [stepped, linear] = [uPlot.paths.stepped?.({ align: 1 }), uPlot.paths.linear?.()];
    return {
      stroke: this.series.colour,
      width: this.series.dashes || this.slots > MOST_DASHED_SLOTS ? 1.25 : 1.75,
      dash: this.dashes?.map((length) => 1.5 * length * devicePixelRatio),
      points: { show: this.slots === 1 && this.series.shape === "line" },
      paths: (plot, index, first, last) => {
        // Where steps are narrower than a pixel, uPlot's line is faster: it draws only each pixel's extremes.
        const showsSteps = this.series.shape === "steps" && last - first < plot.bbox.width;
        return (showsSteps ? stepped : linear)?.(plot, index, first, last) ?? null;
      },
    };
  }

  /**
   * Fills a band, which uPlot could not leave open on one side.
   * @param {uPlot} plot
   * @param {Zoom} zoom
   */
  fillBand(plot, zoom) {
    const { top, height } = plot.bbox;
    /** @param {number} slot */
    const x = (slot) => Math.round(plot.valToPos(slot, "x", true));
    plot.ctx.save();
    plot.ctx.fillStyle = this.series.colour;
    for (let slot = zoom.from; slot < zoom.until; slot++) {
      const [low, high] = this.at(slot);
      if (Number.isNaN(low) && Number.isNaN(high)) {
        continue;
      }
      const upper = Number.isNaN(high) ? top : plot.valToPos(high, "y", true);
      const lower = Number.isNaN(low) ? top + height : plot.valToPos(low, "y", true);
      plot.ctx.fillRect(x(slot), upper, Math.max(1, x(slot + 1) - x(slot)), Math.max(1, lower - upper));
    }
    plot.ctx.restore();
  }
}
