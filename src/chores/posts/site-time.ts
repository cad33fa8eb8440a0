// Dates as a site's owner means them: in the site's time zone, not in UTC or this machine's zone.
// A "clock reading" here is a date and time with no zone, held as the number it would be in UTC.

const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;

const OFFSET = /Z|[+-]\d\d(?::?\d\d)?/.source;
const TIME = String.raw`(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)(?:\.\d+)?)? ?(?<offset>${OFFSET})?`;
/** A year, then perhaps a month, then perhaps a day, then perhaps a time. */
const DATE = new RegExp(
  String.raw`^(?<year>[1-9]\d{3})(?:[-/](?<month>\d\d?)(?:[-/](?<day>\d\d?)(?:[T ]${TIME})?)?)?$`,
  'i',
);
/** Such as 03/04/2025, which is in March or in April. */
const THREE_NUMBERS = /^\d+[/.-]\d+[/.-]\d+$/;

/** What the site's clocks show at an instant, as "2025-04-03 14:30:00". */
export function wallClock(time: Date, timeZone: string): string {
  // Swedish writes dates in this form.
  return time.toLocaleString('sv-SE', { timeZone });
}

/** The instant at which a year, month, day or minute begins on the site's clocks, unless the text names its own offset. */
export function parseSiteDate(text: string, timeZone: string, now = new Date()): Date {
  const given = text.trim() === 'this-year' ? wallClock(now, timeZone).slice(0, 4) : text.trim();
  const parts = DATE.exec(given)?.groups;
  if (!parts) {
    const why = THREE_NUMBERS.test(given) ? 'is ambiguous' : 'is not a date';
    throw new Error(
      `"${text}" ${why}. Write year-month-day: 2025, 2025-04, 2025-04-03, "2025-04-03 14:30" or this-year.`,
    );
  }
  const reading = clockReadingOf(parts);
  if (reading === undefined) throw new Error(`"${text}" is not in the calendar.`);
  return new Date(parts.offset ? reading - offsetMs(parts.offset) : firstInstantShowing(reading, timeZone));
}

/** Undefined for a date that does not exist, such as 30 February. */
function clockReadingOf(parts: Record<string, string | undefined>): number | undefined {
  const { year, month = '1', day = '1', hour = '0', minute = '00', second = '00' } = parts;
  const twoDigits = (part: string): string => part.padStart(2, '0');
  const iso = `${year}-${twoDigits(month)}-${twoDigits(day)}T${twoDigits(hour)}:${minute}:${second}`;
  const reading = Date.parse(`${iso}Z`);
  // Date.parse carries a day too many over into the next month.
  const exists = !Number.isNaN(reading) && new Date(reading).toISOString().startsWith(iso);
  return exists ? reading : undefined;
}

/** `offset` is such as "Z", "+05", "+0530" or "-05:30". */
function offsetMs(offset: string): number {
  const hours = Number(offset.slice(1, 3));
  const minutes = Number(offset.slice(3).replace(':', ''));
  const sign = offset.startsWith('-') ? -1 : 1;
  return sign * (hours * 60 + minutes) * MINUTE_MS;
}

/**
 * The zone's offset may change on that very day, so that its clocks show the reading twice or skip it.
 * So both the offset of the day before and that of the day after are tried, and the earliest
 * instant at which the clocks have reached the reading is taken.
 */
function firstInstantShowing(reading: number, timeZone: string): number {
  const readingAt = (instant: number): number =>
    Date.parse(`${wallClock(new Date(instant), timeZone).replace(' ', 'T')}Z`);
  const offsets = [reading - DAY_MS, reading + DAY_MS].map((instant) => readingAt(instant) - instant);
  const candidates = offsets.map((offset) => reading - offset);
  return Math.min(...candidates.filter((instant) => readingAt(instant) >= reading));
}
