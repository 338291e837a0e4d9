// The two charts: the load, and the objective over the rounds.

import { byId, change, figure, html, unpack, write } from "./basics.js";
import { Chart, rangeOf } from "./chart.js";

/** @import { Line } from "./chart.js" */

const loadChart = new Chart("load");
const costChart = new Chart("cost");

/**
 * @param {string} label
 * @param {string} value
 * @param {string} detail
 */
const card = (label, value, detail = "") =>
  html("div", "", html("dt", "", label), html("dd", "", value, " ", html("small", "", detail)));

/**
 * @param {string} label
 * @param {number} before
 * @param {number} after
 * @param {string} unit
 */
function changeCard(label, before, after, unit = "") {
  const [from, to] = [before, after].map((value) => figure(value, unit ? 4 : 5));
  return card(label, (from === to ? to : `${from} → ${to}`) + unit, change(before, after));
}

/**
 * A zone that the browser does not know is drawn as UTC, shifted by its offset.
 * @param {Clock} clock
 */
function zoneOf({ zone, offsetSeconds }) {
  try {
    return { zone: new Intl.DateTimeFormat("en", { timeZone: zone }).resolvedOptions().timeZone, shift: 0 };
  } catch {
    return { zone: "UTC", shift: offsetSeconds };
  }
}

/**
 * Repeats the last value, so that the last slot has its width.
 * @param {Series} series
 */
function steps(series) {
  const values = unpack(series);
  return [...values, ...values.slice(-1)];
}

/**
 * @param {Run} run
 * @param {Frame} frame
 */
export function showLoad(run, frame) {
  const { load } = frame;
  const kw = steps(load.kw);
  const baseline = frame.index === 0 && !frame.final ? "default behaviour" : run.baseline;
  /** @type {Line[]} */
  const lines = [{ label: `Baseline: ${baseline}`, colour: "grey", values: steps(load.baselineKW), dashed: true }];
  if (load.supplyKW) lines.push({ label: "Supply limit", colour: "red", values: steps(load.supplyKW) });
  if (run.windows) {
    const lived = kw.map((value, i) => (i <= load.lived ? value : null));
    const planned = kw.map((value, i) => (i >= load.lived ? value : null));
    lines.push({ label: "Happened", colour: "blue", values: lived, filled: true });
    if (!frame.final) lines.push({ label: "Planned", colour: "orange", values: planned });
  } else {
    lines.push({ label: frame.final ? "Result" : "This round", colour: "blue", values: kw, filled: true });
  }

  const { zone, shift } = zoneOf(run.clock);
  const x = kw.map((_, i) => run.clock.startUnix + shift + (load.firstSlot + i * load.stride) * run.clock.stepSeconds);
  const note = load.stride > 1 ? `In kW; each step is the highest of ${load.stride} slots` : "In kW";
  loadChart.draw({ x, lines, zone, range: rangeOf([0], ...lines.map((line) => line.values)) }, note);

  const label = load.lived > 0 && !frame.final ? "Peak so far" : "Peak";
  byId("load-cards").replaceChildren(changeCard(label, frame.baselinePeakKW, frame.peakKW, " kW"));
}

/** @param {string} text */
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

/**
 * The series of the second chart, as [label, colour, field]. It shows the objective where the rounds have one, or else
 * the cost, or else the peak.
 * @param {Run} run
 * @param {Frame[]} frames
 * @returns {[string, string, "objective" | "bound" | "cost" | "baselineCost" | "peakKW" | "baselinePeakKW"][]}
 */
function measuresOf(run, frames) {
  const rounds = frames.filter((frame) => !frame.final);
  if (rounds.some((frame) => frame.objective !== undefined || frame.bound !== undefined)) {
    return [[capitalised(run.objective), "blue", "objective"], ["Proved lower bound", "green", "bound"]];
  }
  if (rounds.some((frame) => frame.cost !== undefined)) {
    if (run.windows) return [["Cost of each plan", "blue", "cost"]];
    return [["Cost", "blue", "cost"], ["Baseline", "grey", "baselineCost"]];
  }
  return [["Peak in kW", "blue", "peakKW"], ["Baseline", "grey", "baselinePeakKW"]];
}

/**
 * @param {Run} run
 * @param {Frame[]} frames all that the page has
 * @param {Frame} shown the last to draw
 */
export function showCost(run, frames, shown) {
  // A bound that the final plans did not bear out is no bound in any round.
  const last = frames[frames.length - 1];
  const isWithdrawn = last.final && last.bound === undefined;
  const checked = isWithdrawn ? frames.map((frame) => ({ ...frame, bound: undefined })) : frames;
  // A rolling run's result is of the whole horizon, and its first frame comes before any window.
  const isDrawn = (/** @type {Frame} */ frame) => !run.windows || (!frame.final && frame.round > 0);
  const drawn = checked.filter((frame) => frame.index <= shown.index && isDrawn(frame));

  const measures = measuresOf(run, checked);
  const lines = measures
    .map(([label, colour, field]) => {
      return { label, colour, dashed: colour === "grey", values: drawn.map((frame) => frame[field] ?? null) };
    })
    .filter((line, i) => i === 0 || line.values.some((value) => value !== null));
  const bound = isWithdrawn ? undefined : shown.bound;
  if (bound !== undefined) lines.push({ label: "", colour: "green", dashed: true, values: drawn.map(() => bound) });
  const x = drawn.map((frame) => (run.windows ? frame.round : frame.index));
  const xLabel = (/** @type {number} */ at) => (run.windows ? String(at) : roundAt(drawn, at));
  costChart.draw({ x, lines, xLabel, range: rangeFor(lines) }, run.windows ? "By window" : "By round");

  const hasBound = lines.some((line) => line.colour === "green");
  write("cost-title", `The ${measures[0][0].toLowerCase().replace(" in kw", "")}${hasBound ? " and its bound" : ""}`);
  byId("cost-cards").replaceChildren(...costCards(run, { ...shown, bound }));
}

/**
 * Names the round of the frame at an index. A proof has a frame and is no round, so a name is given only once.
 * @param {Frame[]} frames
 * @param {number} index
 */
function roundAt(frames, index) {
  const frame = frames.findLast((earlier) => earlier.index <= index);
  if (!frame || index > frames[frames.length - 1].index) return "";
  if (frame.final) return "end";
  const isFirstOfItsRound = frames.find((other) => other.round === frame.round) === frame;
  return isFirstOfItsRound ? String(frame.round + index - frame.index) : "";
}

/**
 * An early bound can be so low that it would flatten everything else, and is then left below the axis.
 * @param {Line[]} lines
 * @returns {[number, number]}
 */
function rangeFor([main, other]) {
  if (other?.colour !== "green") return rangeOf(main.values, other?.values ?? []);
  const latest = other.values.findLast((value) => value !== null) ?? null;
  const [low, high] = rangeOf(main.values, [latest]);
  return [Math.max(rangeOf(other.values, [low])[0], low - (high - low) / 2), high];
}

/**
 * @param {Run} run
 * @param {Frame} frame
 */
function costCards(run, { cost, baselineCost, objective, bound }) {
  const cards = [];
  if (cost !== undefined && baselineCost !== undefined) {
    cards.push(changeCard("Cost", baselineCost, cost));
  } else if (cost !== undefined) {
    cards.push(card("This plan", figure(cost)));
  } else if (objective !== undefined) {
    cards.push(card("Now", figure(objective)));
  }
  if (bound !== undefined) {
    // A round's plans may still break a limit, and so lie below the bound.
    const gap = objective && objective >= bound ? (100 * (objective - bound)) / Math.abs(objective) : undefined;
    const label = run.objective === "cost" || cost === undefined ? "Bound" : `Bound on the ${run.objective}`;
    cards.push(card(label, figure(bound), gap === undefined ? "" : `gap ${figure(gap, 2)}%`));
  }
  return cards;
}
