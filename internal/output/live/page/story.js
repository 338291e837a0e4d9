// The sentences of `flexhood demo`, which say what is happening.

import { counted, figure, whole } from "./basics.js";

/**
 * @param {Run} run
 * @param {Frame} frame
 */
function opening(run, frame) {
  const peak = figure(frame.baselinePeakKW, 3);
  const when = run.windows ? "again and again" : "now";
  const privacy = run.plain ? "It sees every household's load." : "It is not told of their devices or needs.";
  return (
    `Of these ${counted(run.households, "household")}, ${whole(run.flexible)} can move some of their load. ` +
    `Left alone, they peak together at ${peak} kW. ` +
    `An aggregator runs the mechanism ${run.mechanism} ${when}. ${privacy}`
  );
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

/**
 * @param {Run} run
 * @param {Frame} frame
 */
function standing(run, { peakKW, baselinePeakKW, bound, final }) {
  const [now, before] = [figure(peakKW, 3), figure(baselinePeakKW, 3)];
  const peak = `The peak ${final ? "ends at" : "is"} ${now} kW, against the baseline's ${before} kW.`;
  if (bound === undefined) return peak;
  return `${peak} The green line is proved: no plans can bring the ${run.objective} below it.`;
}

/**
 * @param {Run} run
 * @param {Frame} frame
 */
export function storyOf(run, frame) {
  if (frame.index === 0 && !frame.final) return opening(run, frame);
  if (frame.final) {
    const checked = "The run is over, and every plan has been checked against its device's rules.";
    return `${checked} ${standing(run, frame)} The report has the details.`;
  }
  if (run.windows) {
    const window = "The households plan on forecasts. The start of the plan then happens, and they plan again.";
    return `${window} ${standing(run, frame)}`;
  }
  return `${action(frame)} ${standing(run, frame)}`;
}
