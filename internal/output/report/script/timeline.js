// A chart over time, which shows its values and can be zoomed with a mouse, a finger or the keyboard.

const AXIS_FONT = "13px system-ui, sans-serif";
/** The pixels that a tick of the time axis needs, and those from which a press is a drag. */
const [TICK_WIDTH, LEAST_DRAG] = [58, 12];
const MOST_TIP_ROWS = 12;

class Timeline {
  /** The slot whose values were shown last. */
  #slot = -1;
  /** @type {number | undefined} Where on the screen a drag began. */
  #dragStart;

  /**
   * @param {TimelineData} data
   * @param {Zoom} zoom
   * @param {HTMLElement} figure It is in the page, and gets the chart in place of its content.
   */
  constructor(data, zoom, figure) {
    this.data = data;
    this.zoom = zoom;
    this.tracks = data.series.map((series) => new Track(series, data.stride, zoom.clock.slots));
    this.lines = this.tracks.filter((track) => track.series.shape !== "band");
    this.life = new AbortController();

    this.area = element("div", {
      class: "plot", role: "application", "aria-roledescription": "chart",
      "aria-label": `${data.title}, ${data.unit}`, "aria-describedby": "keys",
    });
    const switches = this.tracks.map((track) => this.#switchOf(track));
    figure.classList.add("timeline");
    figure.replaceChildren(
      element("figcaption", {}, element("b", {}, `${data.title}.`), " ", element("span", {}, data.caption), " ",
        ...figure.querySelectorAll(".files")),
      element("div", { class: "controls" },
        element("div", { class: "switches", role: "group", "aria-label": "Series" }, ...switches),
        zoom.buttons(this.life.signal)),
      this.area);

    const edges = Array.from({ length: zoom.clock.slots + 1 }, (_, edge) => edge);
    this.plot = new uPlot(this.#options(), [edges, ...this.lines.map((track) => track.points())], this.area);
    this.marker = element("div", { class: "marker" });
    this.plot.over.append(this.marker);
    this.tip = new Tip(this.area, this.marker);
    this.#listen();
  }

  destroy() {
    this.life.abort();
    this.plot.destroy();
  }

  #size() {
    return { width: this.area.clientWidth, height: this.area.clientHeight };
  }

  /** @returns {uPlot.Options} */
  #options() {
    const { zoom } = this;
    const axis = {
      font: AXIS_FONT, labelFont: AXIS_FONT, labelSize: 20, stroke: "#39434f",
      grid: { stroke: "#0000000f", width: 1 }, ticks: { stroke: "#a3acb7", width: 1, size: 4 },
    };
    /** @param {uPlot} plot */
    const ticks = (plot) => zoom.clock.ticks(zoom.from, zoom.until, plot.bbox.width / uPlot.pxRatio / TICK_WIDTH);
    /** @param {uPlot} plot */
    const fillBands = (plot) => this.tracks
      .filter((track) => track.shown && track.series.shape === "band")
      .forEach((band) => band.fillBand(plot, zoom));
    return {
      ...this.#size(),
      padding: [10, 20, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      scales: { x: { time: false, range: () => [zoom.from, zoom.until] }, y: { range: () => this.#range() } },
      series: [{}, ...this.lines.map((track) => track.lineOptions())],
      axes: [
        {
          ...axis, size: 24, label: () => zoom.clock.dates(zoom.from, zoom.until),
          splits: (plot) => ticks(plot).map((tick) => tick.slot),
          values: (plot) => ticks(plot).map((tick) => tick.label),
        },
        {
          ...axis, label: this.data.unit,
          values: (_, splits) => splits.map((value) => numberText(value, 9)),
          size: (_, labels) => 14 + 8 * Math.max(4, ...(labels ?? []).map((label) => label.length)),
        },
      ],
      hooks: { drawClear: [fillBands] },
    };
  }

  /**
   * The y axis fits what is shown.
   * @returns {uPlot.Range.MinMax}
   */
  #range() {
    const shown = this.tracks.filter((track) => track.shown);
    const extremes = shown.map((track) => track.extremes(this.zoom.from, this.zoom.until));
    const low = Math.min(...extremes.map((e) => e.low));
    const high = Math.max(...extremes.map((e) => e.high));
    if (low > high) {
      return [0, 1];
    }
    const pad = 0.05 * (high - low || Math.abs(high) || 1);
    return [low - pad, high + pad];
  }

  #redraw() {
    this.plot.setScale("x", { min: this.zoom.from, max: this.zoom.until });
    this.tip.hide();
  }

  /** @param {Track} track */
  #switchOf(track) {
    const button = element("button", { type: "button", "aria-pressed": "true" }, track.swatch(), track.series.name);
    button.addEventListener("click", () => {
      track.shown = !track.shown;
      button.setAttribute("aria-pressed", `${track.shown}`);
      if (this.lines.includes(track)) {
        this.plot.setSeries(1 + this.lines.indexOf(track), { show: track.shown });
      }
      this.#redraw();
    });
    return button;
  }

  #listen() {
    const { area, zoom, life } = this;
    zoom.addEventListener("change", () => this.#redraw(), { signal: life.signal });
    const resizes = new ResizeObserver(() => this.plot.setSize(this.#size()));
    resizes.observe(area);
    life.signal.addEventListener("abort", () => resizes.disconnect());

    area.addEventListener("pointerdown", (event) => {
      if (event.button === 0 && event.isPrimary) {
        this.#dragStart = event.clientX;
        area.setPointerCapture(event.pointerId);
        this.#point(event.clientX);
      }
    });
    area.addEventListener("pointermove", (event) => this.#point(event.clientX));
    area.addEventListener("pointerup", (event) => {
      const dragged = this.#draggedTo(event.clientX);
      this.#dragStart = undefined;
      if (dragged) {
        zoom.show(dragged.from, dragged.until - dragged.from);
      }
    });
    area.addEventListener("pointercancel", () => (this.#dragStart = undefined));
    area.addEventListener("dblclick", () => zoom.reset());
    area.addEventListener("keydown", (event) => this.#press(event));
  }

  /** @param {number} screenX */
  #slotAt(screenX) {
    const { left, width } = this.plot.over.getBoundingClientRect();
    const { zoom } = this;
    return clamp(Math.floor(zoom.from + (zoom.width * (screenX - left)) / width), zoom.from, zoom.until - 1);
  }

  /**
   * The slots that a drag covers, if there is one.
   * @param {number} screenX
   */
  #draggedTo(screenX) {
    if (this.#dragStart === undefined || Math.abs(screenX - this.#dragStart) < LEAST_DRAG) {
      return undefined;
    }
    const ends = [this.#slotAt(this.#dragStart), this.#slotAt(screenX)];
    return { from: Math.min(...ends), until: Math.max(...ends) + 1 };
  }

  /** @param {number} screenX */
  #point(screenX) {
    const dragged = this.#draggedTo(screenX);
    if (dragged) {
      this.#mark(dragged.from, dragged.until);
      this.tip.show(this.zoom.clock.span(dragged.from, dragged.until), []);
    } else {
      this.#showValues(this.#slotAt(screenX));
    }
  }

  /**
   * @param {number} from
   * @param {number} until
   */
  #mark(from, until) {
    const { zoom } = this;
    const [first, last] = [from, until].map((edge) => clamp((100 * (edge - zoom.from)) / zoom.width, 0, 100));
    this.marker.style.left = `${first}%`;
    this.marker.style.width = `${last - first}%`;
  }

  /** @param {number} slot */
  #showValues(slot) {
    const { clock } = this.zoom;
    const from = slot - (slot % this.data.stride);
    const until = Math.min(clock.slots, from + this.data.stride);
    const shown = this.tracks.filter((track) => track.shown);
    const rows = shown.slice(0, MOST_TIP_ROWS)
      .map((track) => ({ name: [track.swatch(), track.series.name], value: track.text(slot) }));
    if (shown.length > rows.length) {
      rows.push({ name: [`and ${shown.length - rows.length} more; switch some off`], value: "" });
    }
    this.#slot = slot;
    this.#mark(from, until);
    this.tip.show(clock.span(from, until), rows);
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const { zoom } = this;
    const isInView = zoom.from <= this.#slot && this.#slot < zoom.until;
    const pivot = isInView ? this.#slot + 1 / 2 : zoom.middle;
    /** @param {number} slots */
    const step = (slots) => this.#goTo(isInView ? this.#slot + slots : zoom.from);
    const leap = event.shiftKey ? Math.ceil(zoom.width / 10) : this.data.stride;
    /** @type {Record<string, (() => void) | undefined>} */
    const actions = {
      ArrowLeft: () => step(-leap),
      ArrowRight: () => step(leap),
      Home: () => this.#goTo(zoom.from),
      End: () => this.#goTo(zoom.until - 1),
      "+": () => zoom.scale(1 / 2, pivot),
      "=": () => zoom.scale(1 / 2, pivot),
      "-": () => zoom.scale(2, pivot),
      Escape: () => zoom.reset(),
    };
    const action = actions[event.key];
    if (action && !event.ctrlKey && !event.metaKey && !event.altKey) {
      event.preventDefault();
      action();
    }
  }

  /**
   * Shows a slot's values, and moves the view if it lies outside.
   * @param {number} wanted
   */
  #goTo(wanted) {
    const { zoom } = this;
    const slot = clamp(wanted, 0, zoom.clock.slots - 1);
    const outside = slot - clamp(slot, zoom.from, zoom.until - 1);
    if (outside !== 0) {
      zoom.move(outside);
    }
    this.#showValues(slot);
  }
}
