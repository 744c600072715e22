// Instants are epoch seconds. They are shown in the plant's zone, whatever the browser's is.

export const MINUTE = 60;
export const HOUR = 3600;
export const DAY = 86400;

const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const QUARTER_HOUR = 15 * MINUTE;
const zones = new Map();

export function zoneNamed(name) {
  if (!zones.has(name)) zones.set(name, new Zone(name));
  return zones.get(name);
}

class Zone {
  #format;
  #offsets = new Map();

  constructor(name) {
    const format = (timeZone) => new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
    try {
      this.#format = format(name);
      this.name = name;
    } catch {
      // The browser's list of zones may be older than the service's. The page names the zone it shows.
      this.#format = format("UTC");
      this.name = "UTC";
    }
  }

  /** Seconds ahead of UTC. Intl is slow, and clocks change only on a quarter of an hour. */
  offset(instant) {
    const quarter = Math.floor(instant / QUARTER_HOUR);
    if (!this.#offsets.has(quarter)) {
      if (this.#offsets.size > 50_000) this.#offsets.clear();
      const found = /GMT([+\-−])(\d\d):(\d\d)/.exec(this.#format.format(quarter * QUARTER_HOUR * 1000));
      this.#offsets.set(
        quarter,
        found ? (found[1] === "+" ? 1 : -1) * (found[2] * HOUR + found[3] * MINUTE) : 0,
      );
    }
    return this.#offsets.get(quarter);
  }

  /** What the wall clock reads, as seconds since its own 1970. */
  wall(instant) {
    return instant + this.offset(instant);
  }

  /** The instants at which the wall clock reads this: none or two when the clocks change. */
  instants(wall) {
    const offsets = new Set([this.offset(wall - DAY), this.offset(wall + DAY)]);
    return [...offsets].map((offset) => wall - offset).filter((instant) => this.wall(instant) === wall);
  }

  /** The first instant at which the wall clock reads this, or has jumped past it. */
  instant(wall) {
    return this.instants(wall)[0] ?? wall - this.offset(wall - DAY);
  }

  /** "2027-01-14T08:00", as a datetime-local field holds it. */
  toField(instant) {
    return this.#date(instant).toISOString().slice(0, -8);
  }

  fromField(text) {
    return this.instant(Date.parse(`${text}Z`) / 1000);
  }

  clock(instant) {
    return this.toField(instant).slice(-5);
  }

  weekday(instant) {
    const date = this.#date(instant);
    return `${WEEKDAYS[date.getUTCDay()]} ${date.getUTCDate()}`;
  }

  day(instant) {
    return `${this.weekday(instant)} ${MONTHS[this.#date(instant).getUTCMonth()]}`;
  }

  month(instant) {
    const date = this.#date(instant);
    return `${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
  }

  /** "Thu 14 Jan 08:00", with the year if it is far from `now`. */
  moment(instant, now = instant) {
    const year = Math.abs(instant - now) > 180 * DAY ? ` ${this.#date(instant).getUTCFullYear()}` : "";
    return `${this.day(instant)}${year} ${this.clock(instant)}`;
  }

  /** The time alone on the day of `now`, else with its date. */
  near(instant, now) {
    const sameDay = Math.floor(this.wall(instant) / DAY) === Math.floor(this.wall(now) / DAY);
    return sameDay ? this.clock(instant) : this.moment(instant, now);
  }

  span(start, end) {
    return `${this.moment(start)} – ${this.near(end, start)}`;
  }

  #date(instant) {
    return new Date(this.wall(instant) * 1000);
  }
}

/** "45 s", "3 h 5 min", "2 d 4 h 10 min": to the nearest minute, as `span` in planning/wording.py. */
export function duration(seconds) {
  const size = Math.round(Math.abs(seconds));
  if (size < MINUTE) return `${size} s`;
  const minutes = Math.round(size / MINUTE);
  const parts = { d: Math.floor(minutes / 1440), h: Math.floor(minutes / 60) % 24, min: minutes % 60 };
  return Object.entries(parts)
    .filter(([, number]) => number)
    .map(([unit, number]) => `${number} ${unit}`)
    .join(" ");
}
