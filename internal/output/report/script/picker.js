// Finds a household, and shows its figures and schedules. picker.go says what the page holds of them.

/** @typedef {{places: number[], block: string}} ScheduleBlock */
/** @typedef {{roster: string, schedules: ScheduleBlock[], coverage: string, elsewhere: string}} PickerData */
/**
 * @typedef {object} RosterHeader A household is known by its place in ids.
 * @property {string[]} ids
 * @property {{place: number, reason: string}[]} notable
 * @property {{label: string, unit: string}[]} figures
 */

/** A list with more households of one group is slow, and no help. */
const MOST_OPTIONS = 500;

class Picker {
  /** @type {Timeline[]} */
  #timelines = [];
  /** The household that was asked for last. */
  #wanted = -1;

  /**
   * @param {PickerData} data
   * @param {{header: RosterHeader, columns: Column[]}} roster
   * @param {Zoom} zoom
   */
  constructor(data, roster, zoom) {
    this.data = data;
    this.roster = roster.header;
    this.figures = roster.columns;
    this.zoom = zoom;
    this.blockOf = new Map(data.schedules.flatMap((block) => block.places.map((place) => [place, block])));

    this.search = element("input", { type: "search", autocomplete: "off", spellcheck: "false" });
    this.list = element("select");
    this.count = element("p", { class: "quiet help", role: "status" });
    this.household = element("div", { class: "household" });
    this.root = element("div", { class: "picker" },
      element("p", {}, data.coverage),
      element("div", { class: "chooser" },
        element("label", {}, "Household", this.list), element("label", {}, "Find by id", this.search)),
      this.count,
      this.household);
    this.search.addEventListener("input", () => this.find());
    this.list.addEventListener("change", () => this.#show(Number(this.list.value)));
  }

  /** Lists the households whose id holds the text of the search, and shows the best match. */
  async find() {
    const { ids, notable } = this.roster;
    const typed = this.search.value.trim();
    const lowerCase = typed.toLowerCase();
    const exact = ids.indexOf(typed);
    const others = [...ids.keys()].filter((place) => place !== exact && ids[place].toLowerCase().includes(lowerCase));
    const matches = exact < 0 ? others : [exact, ...others];
    const scheduled = matches.filter((place) => this.blockOf.has(place));
    const unscheduled = matches.filter((place) => !this.blockOf.has(place));

    /** @param {number[]} places */
    const options = (places) => places.slice(0, MOST_OPTIONS).map((place) => new Option(ids[place], `${place}`));
    const withReasons = notable.map(({ place, reason }) => new Option(`${ids[place]} (${reason})`, `${place}`));
    const groups = [
      element("optgroup", { label: "Notable" }, ...(typed ? [] : withReasons)),
      element("optgroup", { label: "With schedules" }, ...options(scheduled)),
      element("optgroup", { label: "Figures only" }, ...options(unscheduled)),
    ];
    this.list.replaceChildren(...groups.filter((group) => group.hasChildNodes()));
    this.list.disabled = matches.length === 0;

    const isCut = Math.max(scheduled.length, unscheduled.length) > MOST_OPTIONS;
    const found = typed ? `Ids that match: ${matches.length} of ${ids.length}. ` : "";
    this.count.textContent = found + (isCut ? "The list has only the first. Type an id to find any other." : "");
    if (exact >= 0) {
      this.list.value = `${exact}`;
    }
    await this.#show(matches.length > 0 ? Number(this.list.value) : -1);
  }

  /** @param {number} place It is −1 for nobody. */
  async #show(place) {
    this.#wanted = place;
    const schedules = await this.#schedulesOf(place);
    if (place !== this.#wanted) {
      return;
    }
    // The page must not get shorter for a moment, or it would scroll.
    this.household.style.minHeight = `${this.household.offsetHeight}px`;
    this.#timelines.splice(0).forEach((timeline) => timeline.destroy());
    if (place < 0) {
      this.household.replaceChildren();
      return;
    }
    const charts = element("div", { class: "charts" });
    this.household.replaceChildren(element("h3", {}, this.roster.ids[place]), this.#cardsOf(place),
      schedules ? charts : element("p", {}, this.data.elsewhere));
    this.#timelines = (schedules ?? []).map((data) =>
      new Timeline(data, this.zoom, charts.appendChild(element("figure"))));
    this.household.style.minHeight = "";
  }

  /** @param {number} place */
  #cardsOf(place) {
    const cards = this.roster.figures.flatMap(({ label, unit }, i) => {
      const { values, decimals } = this.figures[i];
      if (Number.isNaN(values[place])) {
        return [];
      }
      const value = `${numberText(values[place], decimals)} ${unit}`.trim();
      return element("div", {}, element("dt", {}, label), element("dd", {}, value));
    });
    return element("dl", { class: "cards" }, ...cards);
  }

  /** @param {number} place */
  async #schedulesOf(place) {
    const block = this.blockOf.get(place);
    if (!block) {
      return undefined;
    }
    /** @type {{header: TimelineHeader[][], columns: Column[]}} */
    const { header, columns } = await unpack(block.block);
    const households = header.map((timelines) => timelines.map((timeline) => takeTimeline(timeline, columns)));
    return households[block.places.indexOf(place)];
  }
}
