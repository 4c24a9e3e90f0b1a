import { anyOf } from "../../text/patterns.ts";

/** `2031-05-06T07:08:09.123Z` or `2031-05-06 07:08:09.123456` */
const ISO_TIME = /\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?/;
/** `Tue May 06 2031 07:08:09` or `Tue May  6 07:08:09 2031` */
const WRITTEN_TIME = /[A-Z][a-z]{2} [A-Z][a-z]{2} +\d\d? (?:\d{4} \d\d:\d\d:\d\d|\d\d:\d\d:\d\d \d{4})/;
/** Seconds since 1970, with a fraction or in a smaller unit. */
const EPOCH_TIME = /(?<![\d.])\d{10}(?:\.\d+|(?:\d{3}){0,3})(?!\d)/;
const TIME = anyOf([ISO_TIME, WRITTEN_TIME, EPOCH_TIME], "g");
/** Enough for any time zone, and for "this time tomorrow". */
const NEAR_MS = 2 * 24 * 3_600_000;

/** A test's name with `<now>` for the time at which it ran. Other times stay, since they tell its cases apart. */
export function withoutPresentTime(name: string): string {
  if (!/\d{4}/.test(name)) return name;
  return name.replace(TIME, (time) =>
    Math.abs(millisecondsOf(time) - Date.now()) < NEAR_MS ? "<now>" : time,
  );
}

function millisecondsOf(time: string): number {
  return /^\d{10}/.test(time) ? Number(time.slice(0, 10)) * 1000 : Date.parse(time);
}
