// The two charts: the load, and the objective over the rounds.

import { byId, change, figure, html, peakSpan, unpack, write } from "./basics.js";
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

  const label = run.windows && frame.index === 0 ? "Peak of this window" : `Peak${peakSpan(frame)}`;
  byId("load-cards").replaceChildren(changeCard(label, frame.baselinePeakKW, frame.peakKW, " kW"));
}

/** @param {string} text */
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

/**
 * The series of the second chart, as [label, colour, field]. It shows the objective where the rounds have one, or else
 * the cost, or else the peak.
 * @param {Run} run
 * @param {Frame[]} frames
 * @returns {[string, string, "objective" | "cost" | "baselineCost" | "peakKW" | "baselinePeakKW"][]}
 */
function measuresOf(run, frames) {
  const rounds = frames.filter((frame) => !frame.final);
  if (rounds.some((frame) => frame.objective !== undefined || frame.bound !== undefined)) {
    return [[capitalised(run.objective), "blue", "objective"]];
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
 * @returns {{bound?: number, isDrawn: boolean}} the bound that stands in that frame, and whether it has a line
 */
export function showCost(run, frames, shown) {
  // A bound that the final plans did not bear out is no bound in any round.
  const last = frames[frames.length - 1];
  const isWithdrawn = last.final && last.bound === undefined;
  const checked = isWithdrawn ? frames.map((frame) => ({ ...frame, bound: undefined })) : frames;
  // A rolling run's result is of the whole horizon, and its first frame comes before any window.
  const hasPoint = (/** @type {Frame} */ frame) => !run.windows || frame.peaksFrom !== undefined;
  const drawn = checked.filter((frame) => frame.index <= shown.index && hasPoint(frame));

  const measures = measuresOf(run, checked);
  /** @type {Line[]} */
  const lines = measures
    .map(([label, colour, field]) => {
      return { label, colour, dashed: colour === "grey", values: drawn.map((frame) => frame[field] ?? null) };
    })
    .filter((line, i) => i === 0 || line.values.some((value) => value !== null));
  const [name, , field] = measures[0];
  const bound = isWithdrawn ? undefined : shown.bound;
  const isDrawn = bound !== undefined && (field === "objective" || (field === "cost" && run.objectiveIsCost));
  const range = rangeFor(lines, isDrawn ? drawn.flatMap((frame) => frame.bound ?? []) : []);
  if (isDrawn) {
    const label = `${shown.boundClaimed ? "Claimed" : "Proved"} lower bound`;
    lines.push({ label, colour: "green", values: drawn.map((frame) => frame.bound ?? null) });
    lines.push({ label: "", colour: "green", dashed: true, values: drawn.map(() => bound) });
  }
  const x = drawn.map((frame) => (run.windows ? frame.round : frame.index));
  const xTicks = run.windows ? undefined : (/** @type {number} */ step) => roundTicks(drawn, step);
  costChart.draw({ x, lines, xTicks, range }, run.windows ? "By window" : "By round");

  const subject = field === "objective" ? run.objective : name.toLowerCase().replace(" in kw", "");
  write("cost-title", `The ${subject}${isDrawn ? ", with a lower bound" : ""}`);
  byId("cost-cards").replaceChildren(...costCards(run, { ...shown, bound }));
  return { bound, isDrawn };
}

/**
 * Finds the index of every step-th round. A proof has a frame and is no round, so they are not evenly spaced.
 * @param {Frame[]} frames
 * @param {number} step
 */
function roundTicks(frames, step) {
  /** @type {Map<number, string>} */
  const ticks = new Map();
  const end = frames.find((frame) => frame.final);
  let before = -1;
  for (const { round, index } of frames.filter((frame) => frame !== end)) {
    // The page may not have kept the frames of the rounds between.
    for (let tick = step * Math.floor(before / step + 1); tick <= round; tick += step) {
      const at = index - (round - tick);
      if (!end || end.index - at > step / 2) ticks.set(at, String(tick));
    }
    before = round;
  }
  return end ? ticks.set(end.index, "end") : ticks;
}

/**
 * An early bound can be so low that it would flatten everything else, and is then left below the axis.
 * @param {Line[]} lines
 * @param {number[]} bounds
 * @returns {[number, number]}
 */
function rangeFor(lines, bounds) {
  const [low, high] = rangeOf(...lines.map((line) => line.values), bounds.slice(-1));
  return [Math.max(rangeOf(bounds, [low])[0], low - (high - low) / 2), high];
}

/**
 * @param {Run} run
 * @param {Frame} frame
 */
function costCards(run, { cost, baselineCost, objective, bound, boundClaimed }) {
  const cards = [];
  if (cost !== undefined) {
    cards.push(baselineCost === undefined ? card("This plan", figure(cost)) : changeCard("Cost", baselineCost, cost));
  }
  if (objective !== undefined && (cost === undefined || !run.objectiveIsCost)) {
    cards.push(card(capitalised(run.objective), figure(objective)));
  }
  if (bound !== undefined) {
    // A round's plans may still break a limit, and so lie below the bound.
    const gap = objective && objective >= bound ? (100 * (objective - bound)) / Math.abs(objective) : undefined;
    // The card before it has the number that it bounds, if the frame has that.
    const subject = objective === undefined && !run.objectiveIsCost ? ` on the ${run.objective}` : "";
    const label = (boundClaimed ? "Claimed bound" : "Bound") + subject;
    cards.push(card(label, figure(bound), gap === undefined ? "" : `gap ${gap.toFixed(3)}%`));
  }
  return cards;
}
