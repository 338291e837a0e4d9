// The sentences of `flexhood demo`, which say what is happening.

import { figure, peakSpan, whole } from "./basics.js";

/**
 * @param {Run} run
 * @param {Frame} frame
 */
function opening(run, frame) {
  const peak = figure(frame.baselinePeakKW, 3);
  const when = run.windows ? "again and again" : "now";
  const privacy = run.plain ? "It sees every household's load." : "It is not told of their devices or needs.";
  const who =
    run.households === 1
      ? `This one household can move ${run.flexible ? "some" : "none"} of its load. Left alone, it peaks`
      : `Of these ${whole(run.households)} households, ${whole(run.flexible)} can move some of their load. ` +
        "Left alone, they peak together";
  const span = run.windows ? ` in ${frame.round ? `window ${whole(frame.round + 1)}` : "the first window"}` : "";
  return `${who} at ${peak} kW${span}. An aggregator runs the mechanism ${run.mechanism} ${when}. ${privacy}`;
}

/** @param {Frame} frame */
function action({ phase, moved, sight }) {
  if (phase === "proof" || (phase === "prices" && sight?.request === "quote")) {
    return "The aggregator now checks how good the plans are. From the households' answers it can prove a bound.";
  }
  const movers = moved === undefined ? "" : ` In this round, ${whole(moved)} changed their plan.`;
  switch (sight?.request) {
    case "turn":
      return `The households take turns. Each sees a running total, and moves its load to the best times.${movers}`;
    case "propose":
      return `Each household offers an improvement of the profile, and the best offers win.${movers}`;
    case "quote":
      return "The aggregator sends prices, and each household answers with the load that then suits it best.";
    default:
      return "The households take up new plans, and the aggregator adds up their loads.";
  }
}

/** @typedef {{bound?: number, isDrawn: boolean}} ShownBound */

/**
 * @param {Run} run
 * @param {Frame} frame
 * @param {ShownBound} shownBound
 */
function standing(run, frame, { bound, isDrawn }) {
  const [now, before] = [figure(frame.peakKW, 3), figure(frame.baselinePeakKW, 3)];
  const verb = frame.final ? "ends at" : "is";
  const peak = `The peak${peakSpan(frame)} ${verb} ${now} kW, against the baseline's ${before} kW.`;
  if (bound === undefined) return peak;
  const source = frame.boundClaimed ? "It is only claimed by the mechanism" : "It is proved";
  const level = isDrawn ? "the green line" : figure(bound);
  return `${peak} ${source} that no plans that keep the limits can bring the ${run.objective} below ${level}.`;
}

/**
 * @param {Run} run
 * @param {Frame} frame
 * @param {ShownBound} shownBound
 */
export function storyOf(run, frame, shownBound) {
  if (frame.index === 0 && !frame.final) return opening(run, frame);
  if (frame.final) {
    const checked = "The run is over, and every plan has been checked against its device's rules.";
    return `${checked} ${standing(run, frame, shownBound)} The report has the details.`;
  }
  if (run.windows) {
    const window = "The households plan on forecasts. The start of the plan then happens, and they plan again.";
    return `${window} ${standing(run, frame, shownBound)}`;
  }
  return `${action(frame)} ${standing(run, frame, shownBound)}`;
}
