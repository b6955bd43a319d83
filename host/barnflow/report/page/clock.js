// The barn's clock. Times are Unix seconds, and the viewer's own zone plays no part.
"use strict";

const MINUTE_S = 60;
const HOUR_S = 3600;
const DAY_S = 86400;
const MONTH_S = 30 * DAY_S;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const TICK_STEPS_S = [
  ...[1, 5, 15, 30].map((count) => count * MINUTE_S),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR_S),
  ...[1, 2, 4, 7, 14].map((count) => count * DAY_S),
  ...[1, 2, 3, 6, 12, 24, 60, 120].map((count) => count * MONTH_S),
];

class Clock {
  /** `offsets` are rows of [the time from which it applies, the UTC offset], in order. */
  constructor(offsets) {
    this.offsets = offsets;
  }

  localS(timeS) {
    const applying = this.offsets.filter(([fromS]) => fromS <= timeS).pop() ?? this.offsets[0];
    return timeS + applying[1];
  }

  /** None for a time that the clock skips, and two for one that it repeats. */
  timesS(localS) {
    const candidates = new Set(this.offsets.map(([, offsetS]) => localS - offsetS));
    return [...candidates].filter((timeS) => this.localS(timeS) === localS);
  }

  parts(timeS) {
    const date = new Date(1000 * this.localS(timeS));
    const [year, month] = [date.getUTCFullYear(), MONTHS[date.getUTCMonth()]];
    return { year, month, day: `${date.getUTCDate()} ${month}`, time: date.toISOString().slice(11, 16) };
  }

  text(timeS) {
    const { year, day, time } = this.parts(timeS);
    return `${day} ${year} ${time}`;
  }

  /** At most `most` round times on this clock, each with its label. */
  ticks(fromS, toS, most) {
    const stepS = TICK_STEPS_S.find((step) => (toS - fromS) / step <= most) ?? TICK_STEPS_S.at(-1);
    return roundTimes(this.localS(fromS) - HOUR_S, this.localS(toS) + HOUR_S, stepS)
      .flatMap((localS) => this.timesS(localS))
      .filter((timeS) => fromS <= timeS && timeS <= toS)
      .sort((one, other) => one - other)
      .map((timeS) => ({ timeS, label: this.label(timeS, stepS) }));
  }

  label(timeS, stepS) {
    const { year, month, day, time } = this.parts(timeS);
    if (stepS >= MONTH_S) return month === MONTHS[0] ? String(year) : month;
    return time === "00:00" ? day : time;
  }
}

function roundTimes(fromS, toS, stepS) {
  const firstYear = Math.floor(new Date(1000 * fromS).getUTCFullYear() / 10) * 10;
  const nth =
    stepS < MONTH_S
      ? (count) => (Math.ceil(fromS / stepS) + count) * stepS
      : (count) => Date.UTC(firstYear, (count * stepS) / MONTH_S) / 1000;
  const times = [];
  while (nth(times.length) <= toS) times.push(nth(times.length));
  return times;
}
