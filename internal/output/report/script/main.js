// Turns the page's pictures into charts to explore. The files of this folder are joined into one script.

/** @typedef {{timeline?: string, spots?: string}} ChartData */
/** @typedef {{timelines?: string[], charts?: ChartData[], picker?: PickerData}} SectionData */
/** @typedef {{clock: ClockData, sections: SectionData[]}} PageData See explore.go. */

// An older browser keeps the pictures.
if ("DecompressionStream" in window) {
  document.addEventListener("DOMContentLoaded", explore);
}

async function explore() {
  /** @type {PageData} */
  const data = JSON.parse(partOf(document, "#data").textContent ?? "");
  const zoom = new Zoom(new Clock(data.clock));
  const sections = document.querySelectorAll("section");
  document.body.setAttribute("aria-busy", "true");
  const help = element("p", { class: "quiet help" },
    "Point at a chart, or touch it, for its values. Drag across a chart of time to zoom them all. ",
    "Press a name to switch its series off or on. ",
    element("span", { id: "keys" }, "In a chart, the arrow keys move, + and − zoom, and Escape shows all again."));
  if (data.sections.some((section) => section.picker)) {
    help.append(" ", element("a", { href: "#households" }, "Look at a household"));
  }
  sections[0].before(help);
  for (const [i, section] of data.sections.entries()) {
    await (section.picker ? addPicker(sections[i], section.picker, zoom) : addCharts(sections[i], section, zoom));
  }
  document.body.setAttribute("aria-busy", "false");
}

/**
 * @param {HTMLElement} section
 * @param {SectionData} data
 * @param {Zoom} zoom
 */
async function addCharts(section, data, zoom) {
  const charts = partOf(section, ".charts");
  const figures = [...charts.querySelectorAll("figure")];
  for (const block of data.timelines ?? []) {
    const figure = element("figure", { class: "wide" });
    charts.insertBefore(figure, figures[0] ?? null);
    await addTimeline(figure, block, zoom);
  }
  for (const [i, { timeline, spots }] of (data.charts ?? []).entries()) {
    if (timeline) {
      const isFirstOfPage = !document.querySelector(".timeline");
      figures[i].classList.toggle("wide", isFirstOfPage);
      await addTimeline(figures[i], timeline, zoom);
    } else if (spots) {
      addSpots(partOf(figures[i], "[role=img]"), (await unpack(spots)).header);
    }
  }
}

/**
 * @param {HTMLElement} figure
 * @param {string} block
 * @param {Zoom} zoom
 */
async function addTimeline(figure, block, zoom) {
  /** @type {{header: TimelineHeader, columns: Column[]}} */
  const { header, columns } = await unpack(block);
  return new Timeline(takeTimeline(header, columns), zoom, figure);
}

/**
 * @param {HTMLElement} section
 * @param {PickerData} data
 * @param {Zoom} zoom
 */
async function addPicker(section, data, zoom) {
  const picker = new Picker(data, await unpack(data.roster), zoom);
  const pictures = partOf(section, ".charts");
  pictures.before(picker.root);
  if (pictures.querySelector("figure")) {
    section.append(element("details", {}, element("summary", {}, "A few households as SVG and PDF"), pictures));
  }
  section.hidden = false;
  await picker.find();
}
