// The parties, and what the bus has carried between them.

import { byId, counted, html, size, svg, whole, write } from "./basics.js";

/** @type {Record<string, string>} */
const meanings = {
  start: "The aggregator tells every household to begin.",
  adopt: "Every household takes up one of its plans.",
  quote: "The aggregator sends prices, and every household answers with its best plan's load.",
  mix: "Every household blends the plans that it has offered.",
  reclaim: "Every household works out its incentives again.",
  turn: "The total goes from household to household, and each replies to it in turn.",
  propose: "Every household says how much it could improve the profile.",
  commit: "The winners take up their proposals.",
  award: "The winners learn that they have won, and take up their proposals.",
  settle: "Every household works out its own bill.",
  advance: "The first slots of the plans happen, and households report their load.",
  weigh: "Households learn their weights in the network's limits.",
  meter: "Households send their load to the network's operator.",
  flow: "The network's operator runs a power flow.",
};

const mostDots = 20;
const radius = 88;

/**
 * Draws the households in a circle, with the flexible ones first. The ring goes through those.
 * @param {Run} run
 */
export function drawParties({ households, flexible }) {
  const dots = Math.min(households, mostDots);
  const inRing = flexible === households ? dots : Math.min(dots - 1, Math.ceil((dots * flexible) / households));
  const places = Array.from({ length: dots }, (_, i) => {
    const angle = (2 * Math.PI * i) / dots;
    return [radius * Math.sin(angle), -radius * Math.cos(angle)];
  });
  const arcs = places.slice(1, inRing).map((place) => `A${radius},${radius} 0 0 1 ${place}`);
  byId("parties").replaceChildren(
    ...places.map((place) => svg("path", { class: "link broadcast", d: `M0,0 L${place}` })),
    svg("path", { class: "link ring", d: inRing ? `M0,0 L${places[0]} ${arcs.join(" ")} Z` : "" }),
    ...places.map(([cx, cy], i) => svg("circle", { class: i < inRing ? "home" : "home idle", cx, cy, r: 6.5 })),
    svg("rect", { class: "hub", x: -41, y: -11, width: 82, height: 22, rx: 11 }),
    svg("text", { y: 3.5 }, "aggregator"),
  );
}

/**
 * @param {string} className
 * @param {(Node | string)[]} cells
 */
const row = (className, ...cells) => html("tr", className, ...cells.map((cell) => html("td", "", cell)));

/** @param {string} request */
const routeOf = (request) => (request === "turn" ? "ring" : "broadcast");

/**
 * @param {Run} run
 * @param {Traffic} traffic
 * @param {boolean} isMoving
 */
export function showTraffic(run, { kinds, latest, messages, bytes }, isMoving) {
  const rows = (kinds ?? []).map((kind) => {
    const name = html("span", "", kind.name, " ", html("small", "", routeOf(kind.name)));
    const figures = [whole(kind.requests), whole(kind.messages), size(kind.bytes)];
    return row(kind.name === latest ? "latest" : "", name, ...figures);
  });
  const requests = (kinds ?? []).reduce((sum, kind) => sum + kind.requests, 0);
  byId("kinds").replaceChildren(...rows);
  byId("carried").replaceChildren(row("", "All", whole(requests), whole(messages), size(bytes)));
  byId("parties").setAttribute("class", `${routeOf(latest)} ${isMoving ? "moving" : ""}`);
  const dots = run.households > mostDots ? ` The dots stand for ${counted(run.households, "household")}.` : "";
  const idle = run.flexible < run.households ? " Grey ones move nothing." : "";
  write("traffic-caption", (meanings[latest] ?? "") + dots + idle);
}
