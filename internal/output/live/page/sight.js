// What the aggregator can see of the last answers, beside the truth.

import { byId, counted, figure, html, unpack, whole, write } from "./basics.js";
import { rangeOf, sparkline } from "./chart.js";

/**
 * @param {string} kind its classes in live.css
 * @param {number[]} kw
 * @param {[number, number]} range
 */
function loadCell(kind, kw, range = rangeOf(kw)) {
  const colour = kind.startsWith("seen") ? "orange" : "blue";
  const [low, high] = rangeOf(kw);
  const label = html("span", "", `${low < high ? `${figure(low, 3)} to ` : ""}${figure(high, 3)} kW`);
  return html("div", `cell ${kind}`, sparkline([{ colour, values: kw }], range), label);
}

/**
 * @param {string} kind
 * @param {string} text
 */
const textCell = (kind, text) => html("div", `cell ${kind}`, html("span", "", text));

/**
 * What a household has sent.
 * @param {Run} run
 * @param {Sight} sight
 * @param {Household} household
 */
function sentCell(run, sight, { sent, words, proposal }) {
  if (sight.request === "propose") {
    if (!proposal) return textCell("seen", "It offers no improvement.");
    const [improvement, burden] = [figure(proposal.improvementKW, 3), figure(proposal.burden, 3)];
    return textCell("seen", `It offers ${improvement} kW of improvement, at a burden of ${burden}.`);
  }
  if (!words) return textCell("seen", "It has nothing to move, and takes no turn.");
  const values = unpack(sent);
  if (run.plain) return loadCell("seen", values);
  const line = sparkline([{ colour: "orange", values }], rangeOf(values));
  return html("div", "cell seen", line, html("span", "words", words.slice(0, 2).join("\n")));
}

/** @param {Sight} sight */
function totalCells(sight) {
  const [opened, truth] = [unpack(sight.openedKW), unpack(sight.trueKW)];
  if (sight.request !== "propose") {
    const range = rangeOf(opened, truth);
    return [loadCell("seen total", opened, range), loadCell("true total", truth, range)];
  }
  const seen = sight.winners ? loadCell("seen total", opened) : textCell("seen total", "Nobody has won.");
  return [seen, loadCell("true total", truth)];
}

/**
 * @param {Run} run
 * @param {Sight} sight
 */
function headingOf(run, { request }) {
  if (request === "turn") return run.plain ? "Passed on, in the clear" : "Passed on, sealed";
  if (request === "propose") return "What the aggregator reads";
  return run.plain ? "Sent, in the clear" : "Sent, masked";
}

/**
 * @param {Run} run
 * @param {Sight} sight
 */
function captionOf(run, { request, sums, winners }) {
  const plain = "Privacy is plain: nothing is masked, and the aggregator reads every household's load.";
  if (request === "propose") {
    const change = winners === 1 ? "the one winner's change of load" : `the total change of ${whole(winners)} winners`;
    const seen = `The aggregator reads two numbers from each household${winners ? `, and then ${change}` : ""}.`;
    return run.plain ? `${plain} ${seen}` : seen;
  }
  if (request === "turn") {
    return run.plain
      ? `${plain} In the ring, each passes the running total on in the clear.`
      : "Each household seals the running total for the next, who alone can open it. " +
          "The aggregator opens it only when it comes back.";
  }
  if (run.plain) return plain;
  if (run.epsilon) {
    return "Each household clips its load, adds noise and masks it. In the total the masks cancel; the noise stays.";
  }
  const opens = sums > 1 ? `in the sums of ${whole(sums)} blocks, which it has asked for` : "only in the total";
  return `Each household hides its load under random masks. They cancel ${opens}.`;
}

/**
 * @param {Run} run
 * @param {Sight | undefined} sight
 */
export function showSight(run, sight) {
  if (!sight) {
    byId("sight").replaceChildren();
    write("sight-caption", "No household has reported a load.");
    return;
  }
  const isTrial = sight.request === "quote";
  const rows = sight.households.flatMap((household) => {
    const name = html("span", "who", household.id);
    name.title = household.id;
    return [name, sentCell(run, sight, household), loadCell("true", unpack(household.trueKW))];
  });
  byId("sight").replaceChildren(
    html("span", "who"),
    html("b", "", headingOf(run, sight)),
    html("b", "", isTrial ? "The true trial answer" : `The true ${run.windows ? "plan" : "load"}`),
    ...rows,
    html("b", "who", sight.request === "propose" ? "Change, total" : run.epsilon ? "Noisy total" : "Total"),
    ...totalCells(sight),
  );
  const slots = unpack(sight.trueKW).length;
  const cut = slots < sight.slots ? ` These are the first ${slots} of ${counted(sight.slots, "slot")}.` : "";
  const leastGroup = 3;
  const isSmall = !run.plain && !run.epsilon && (run.flexible || run.households) < leastGroup;
  const few = isSmall ? " With so few households taking part, the totals hide little." : "";
  const absent = sight.absent ? ` The true total lacks ${counted(sight.absent, "household")} out of reach.` : "";
  const trial = isTrial ? "These loads are only trial answers to prices, and not the households' plans. " : "";
  const superseded = sight.superseded ? "The result has other loads than these. " : "";
  write("sight-caption", trial + superseded + captionOf(run, sight) + few + cut + absent);
}
