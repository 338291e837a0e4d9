// Follows the run's updates, and lets the user pause it and look back.

import { byId, counted, whole, write } from "./basics.js";
import { showCost, showLoad } from "./progress.js";
import { showSight } from "./sight.js";
import { storyOf } from "./story.js";
import { drawParties, showTraffic } from "./traffic.js";

const slider = /** @type {HTMLInputElement} */ (byId("rounds"));
const [back, play, step] = ["back", "play", "step"].map((id) => /** @type {HTMLButtonElement} */ (byId(id)));

/** @type {Update | undefined} the last one */
let update;
/** @type {Frame[]} */
let frames = [];
/** @type {number | undefined} the index of the frame that the user looks back at */
let pinned;
/** @type {number | undefined} the timer that plays earlier frames */
let replay;
/** @type {string} what the panels were last drawn for */
let drawn = "";
let isConnected = false;

/** The place in frames of the one on show. */
const place = () => (pinned === undefined ? frames.length - 1 : frames.findLastIndex((f) => f.index <= (pinned ?? 0)));
const isUnderWay = () => isConnected && !update?.status.end;

/** @param {Update} next */
function receive(next) {
  const { recent, stride } = next.status;
  // The first update of a connection has every frame.
  const known = isConnected ? frames : [];
  frames = [...known, ...(next.frames ?? [])].filter(({ index }) => index >= recent || index % stride === 0);
  if (next.run && (!update?.run || !isConnected)) introduce(next.run);
  update = next;
  isConnected = !next.status.closed;
  show();
}

/** @param {Run} run */
function introduce(run) {
  const privacy = run.epsilon ? `ε = ${run.epsilon}` : `privacy ${run.plain ? "plain" : "secure"}`;
  document.title = `${run.name} · flexhood`;
  write("name", run.name);
  write("subtitle", `${run.mechanism}, ${counted(run.households, "household")}, ${privacy}`);
  drawParties(run);
  drawn = "";
}

function show() {
  if (!update) return;
  const { run, status, guided } = update;
  const frame = frames[place()];
  showControls(status, frame);
  showEnd(status.end);
  if (!run || !frame) return;
  byId("panels").hidden = false;
  const isPresent = pinned === undefined && isUnderWay() && !frame.final;
  showTraffic(run, isPresent ? status.traffic : frame.traffic, (isPresent && !status.held) || replay !== undefined);
  const state = `${frame.index} ${Boolean(status.end)}`;
  if (state === drawn) return;
  drawn = state;
  showLoad(run, frame);
  const shownBound = showCost(run, frames, frame);
  showSight(run, frame.sight);
  byId("story").hidden = !guided;
  write("story", storyOf(run, frame, shownBound));
}

/**
 * @param {Status} status
 * @param {Frame | undefined} frame
 */
function showControls(status, frame) {
  const isLookingBack = pinned !== undefined;
  const isPlaying = replay !== undefined || (!isLookingBack && isUnderWay() && !status.paused);
  write("play", isPlaying ? "Pause" : isUnderWay() || isLookingBack ? "Go on" : "Replay");
  play.disabled = !isUnderWay() && frames.length < 2;
  step.disabled = !isUnderWay() && !isLookingBack;
  back.disabled = place() <= 0;
  slider.max = String(Math.max(0, frames.length - 1));
  slider.value = String(place());
  write("state", [isLookingBack ? "Looking back" : stateOf(status), whereIs(frame)].filter(Boolean).join(" · "));
}

/** @param {Status} status */
function stateOf({ end, held, paused, doing }) {
  if (end) return end.failure ? "Failed" : `Finished: ${end.status}`;
  if (!isConnected) return "Lost the connection";
  if (paused) return held ? "Paused" : "Pausing";
  return doing ? `Running: ${doing}` : "Running";
}

/** @param {Frame | undefined} frame */
function whereIs(frame) {
  const windows = update?.run?.windows;
  if (!frame) return "";
  if (frame.final) return counted(frame.round, windows ? "window" : "round");
  if (!windows) return `round ${whole(frame.round)} (${frame.phase})`;
  const which = frame.peaksFrom ? `window ${whole(frame.round)}` : `before window ${whole(frame.round + 1)}`;
  return `${which} of ${whole(windows)}`;
}

/** @param {End | undefined} end */
function showEnd(end) {
  byId("failure").hidden = !end?.failure;
  byId("result").hidden = !end?.folder;
  byId("report").hidden = !isConnected;
  if (!end) return;
  write("failure", `The run failed: ${end.failure}`);
  write("written", isConnected ? `The result is in ${end.folder}.` : `The report is report.html in ${end.folder}.`);
  write("summary", end.summary ?? "");
}

/** @param {"pause" | "step" | "go"} command */
function tellRun(command) {
  // A run that has gone away is shown as such by the stream.
  if (isUnderWay()) fetch(command, { method: "POST" }).catch(() => {});
}

/**
 * Shows the frame at a place. From the last one on, the page follows the run again.
 * @param {number} to
 */
function lookAt(to) {
  pinned = to < frames.length - 1 ? frames[Math.max(0, to)].index : undefined;
  if (pinned === undefined) stopReplay();
  show();
}

function stopReplay() {
  clearInterval(replay);
  replay = undefined;
}

/** @param {number} to */
function jumpTo(to) {
  stopReplay();
  if (frames.length > 0) lookAt(to);
}

/** @param {number} from */
function startReplay(from) {
  const [longestMs, slowestMs, quickestMs] = [20000, 700, 50];
  const period = Math.max(quickestMs, Math.min(slowestMs, longestMs / frames.length));
  replay = setInterval(() => lookAt(place() + 1), period);
  lookAt(from);
}

function playOrPause() {
  if (replay !== undefined) {
    jumpTo(place());
  } else if (isUnderWay()) {
    tellRun(update?.status.paused || pinned !== undefined ? "go" : "pause");
    jumpTo(Infinity);
  } else if (frames.length > 1) {
    startReplay(pinned === undefined ? 0 : place());
  }
}

function stepOn() {
  if (pinned === undefined) tellRun("step");
  else jumpTo(place() + 1);
}

const stepBack = () => jumpTo(place() - 1);

/** @type {Record<string, () => void>} */
const keys = {
  " ": playOrPause,
  ArrowRight: stepOn,
  ArrowLeft: stepBack,
  Home: () => jumpTo(0),
  End: () => jumpTo(Infinity),
};

back.addEventListener("click", stepBack);
play.addEventListener("click", playOrPause);
step.addEventListener("click", stepOn);
// A button that was clicked takes no focus, so that the space bar still pauses and goes on.
for (const button of [back, play, step]) button.addEventListener("mousedown", (event) => event.preventDefault());
slider.addEventListener("input", () => jumpTo(slider.valueAsNumber));
document.addEventListener("keydown", (event) => {
  const isShortcut = event.altKey || event.ctrlKey || event.metaKey;
  // The space bar presses whatever the keyboard has put the focus on.
  const isPress = event.key === " " && document.querySelector(":is(button, summary):focus-visible") !== null;
  if (isShortcut || isPress || !Object.hasOwn(keys, event.key)) return;
  event.preventDefault();
  keys[event.key]();
});

const events = new EventSource("events");
events.addEventListener("message", (event) => {
  receive(JSON.parse(event.data));
  if (!isConnected) events.close();
});
events.addEventListener("error", () => {
  isConnected = false;
  show();
});
