// Tells the scenario's own time. A Date here holds that time as if it were UTC, so the browser's zone plays no part.

/** @typedef {{from: number, offset: number, name: string}} Zone */
/** @typedef {{start: number, step: number, slots: number, zones: Zone[]}} ClockData Times are in seconds. */
/** @typedef {{slot: number, label: string}} Tick */

const MINUTE = 60;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const MONTH = 30 * DAY;

/** The round times that may lie between two ticks. */
const PERIODS = [
  ...[1, 5, 15, 30].map((n) => n * MINUTE),
  ...[1, 2, 3, 6, 12].map((n) => n * HOUR),
  ...[1, 2, 4, 7, 14].map((n) => n * DAY),
  ...[1, 2, 3, 6, 12, 24, 60, 120, 600].map((n) => n * MONTH),
];
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/** @param {number} seconds */
const dateAt = (seconds) => new Date(1000 * seconds);
/** @param {Date} date */
const timeOfDay = (date) => [date.getUTCHours(), date.getUTCMinutes()].map((n) => `${n}`.padStart(2, "0")).join(":");
/** @param {Date} date */
const dayOfYear = (date) => `${MONTHS[date.getUTCMonth()]} ${date.getUTCDate()}`;
/** @param {Date} date */
const fullDate = (date) => `${WEEKDAYS[date.getUTCDay()]} ${dayOfYear(date)} ${date.getUTCFullYear()}`;

class Clock {
  /** @param {ClockData} data */
  constructor(data) {
    this.start = data.start;
    this.step = data.step;
    this.slots = data.slots;
    this.zones = data.zones;
  }

  /** @param {number} slot */
  #instant(slot) {
    return this.start + slot * this.step;
  }

  /** @param {number} slot */
  #zoneAt(slot) {
    return this.zones.findLast((zone) => zone.from <= this.#instant(slot)) ?? this.zones[0];
  }

  /**
   * The dates of a run of slots.
   * @param {number} from
   * @param {number} until
   */
  dates(from, until) {
    const [first, last] = [from, until - 1].map((t) => fullDate(dateAt(this.#instant(t) + this.#zoneAt(t).offset)));
    return first === last ? first : `${first} to ${last}`;
  }

  /**
   * The time of a few slots. Its zone tells the two halves of a repeated hour apart.
   * @param {number} from
   * @param {number} until
   */
  span(from, until) {
    const zone = this.#zoneAt(from);
    const [begin, end] = [from, until].map((slot) => dateAt(this.#instant(slot) + zone.offset));
    const endDate = (until - from) * this.step >= DAY ? `${dayOfYear(end)} ` : "";
    return `${fullDate(begin)}, ${timeOfDay(begin)}–${endDate}${timeOfDay(end)} ${zone.name}`.trim();
  }

  /**
   * Ticks at round times between two slots.
   * @param {number} from
   * @param {number} until
   * @param {number} most How many intervals there is room for.
   * @returns {Tick[]}
   */
  ticks(from, until, most) {
    const [first, last] = [this.#instant(from), this.#instant(until)];
    const period = PERIODS.find((p) => (last - first) / p <= most) ?? Math.max(...PERIODS);
    const stride = Math.min(period, DAY);
    return this.zones.flatMap((zone, i) => {
      const begin = Math.max(first, zone.from) + zone.offset;
      const end = Math.min(last, (this.zones[i + 1]?.from ?? Infinity) - 1) + zone.offset;
      const ticks = [];
      for (let time = Math.ceil(begin / stride) * stride; time <= end; time += stride) {
        const label = tickLabel(time, period);
        if (label) {
          ticks.push({ slot: (time - zone.offset - this.start) / this.step, label });
        }
      }
      return ticks;
    });
  }
}

/**
 * The label of a round time, or "" if ticks of that period pass it by.
 * @param {number} time
 * @param {number} period
 */
function tickLabel(time, period) {
  const date = dateAt(time);
  if (period < DAY) {
    return time % DAY === 0 ? dayOfYear(date) : timeOfDay(date);
  }
  if (period < MONTH) {
    const firstMonday = 4 * DAY;
    return (time - firstMonday) % period === 0 ? dayOfYear(date) : "";
  }
  const month = date.getUTCMonth();
  if (date.getUTCDate() !== 1 || (12 * date.getUTCFullYear() + month) % (period / MONTH) !== 0) {
    return "";
  }
  return month === 0 ? `${date.getUTCFullYear()}` : MONTHS[month];
}
