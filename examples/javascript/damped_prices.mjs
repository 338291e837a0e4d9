// A mechanism that steers by prices alone, on the protocol of docs/programs.md and no library. Run it from the clone:
//
//     flexhood run cooling-201 --mechanism-command "node examples/javascript/damped_prices.mjs"

import { stdin, stdout } from "node:process";
import { createInterface } from "node:readline";

/**
 * @typedef {{flexible: number, options: {step: number, damping: number, rounds: number}}} Community
 * @typedef {{marginal_price: number[]}} State
 * @typedef {{declare?: object, run?: Community, answer?: State, stop?: string}} Message
 * @typedef {Generator<object, object, State>} Run It yields calls, gets their answers, and returns the last call.
 */

const declaration = {
  name: "damped-prices",
  supply: "kept",
  options: [
    { name: "step", default: 0.03, min: 0, max: 1 },
    { name: "damping", default: 0.001, min: 0, max: 10 },
    { name: "rounds", kind: "integer", default: 100, min: 1, max: 10000 },
  ],
};

/**
 * The price follows the marginal cost slowly. Households pay for changing their load, so that few overshoot.
 * @param {Community} community
 * @returns {Run}
 */
function* dampedPrices({ flexible, options }) {
  let price = (yield { call: "observe" }).marginal_price;
  for (let round = 0; round < options.rounds; round++) {
    const state = yield { call: "send_prices", price, rho: options.damping * flexible };
    price = price.map((p, slot) => p + options.step * ((state.marginal_price[slot] ?? p) - p));
  }
  yield { call: "keep_supply" };
  yield { call: "set_status", status: "round-limit" };
  yield { call: "certify" };
  return { call: "done" };
}

/** @param {object | undefined} line */
function send(line) {
  if (line) {
    stdout.write(`${JSON.stringify(line)}\n`);
  }
}

/** @type {Run | undefined} */
let run;
for await (const line of createInterface({ input: stdin })) {
  /** @type {Message} */
  const message = JSON.parse(line);
  if (message.declare) {
    send(declaration);
  } else if (message.run) {
    run = dampedPrices(message.run);
    send(run.next().value);
  } else if (message.answer) {
    send(run?.next(message.answer).value); // after the call done, there is nothing more to send
  }
  // A stop needs no reply. The next line, if any, starts another run.
}
