const DAY = 86_400_000;

/** What the site's clocks show at a moment, as "2025-04-03 14:30:00". */
export function wallClock(time: Date, timeZone: string): string {
  return time.toLocaleString('sv-SE', { timeZone });
}

/** The moment at which a year, month, day or minute begins on the site's clocks, unless it names its own offset. */
export function parseSiteDate(text: string, timeZone: string, now = new Date()): Date {
  const given = text.trim() === 'this-year' ? wallClock(now, timeZone).slice(0, 4) : text.trim();
  const match =
    /^([1-9]\d{3})(?:[-/](\d\d?)(?:[-/](\d\d?)(?:[T ](\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?(Z|[+-]\d\d(?::?\d\d)?)?)?)?)?$/i.exec(
      given,
    );
  if (!match) {
    const why = /^\d+[/.-]\d+[/.-]\d+$/.test(given) ? 'is ambiguous' : 'is not a date';
    throw new Error(
      `"${text}" ${why}. Write year-month-day: 2025, 2025-04, 2025-04-03, "2025-04-03 14:30" or this-year.`,
    );
  }
  const [, year, month = '1', day = '1', hour = '0', minute = '00', second = '00', offset] = match;
  const two = (part: string): string => part.padStart(2, '0');
  const wanted = `${year}-${two(month)}-${two(day)}T${two(hour)}:${minute}:${second}`;
  const asUtc = Date.parse(`${wanted}Z`);
  if (Number.isNaN(asUtc) || !new Date(asUtc).toISOString().startsWith(wanted))
    throw new Error(`"${text}" is not in the calendar.`);
  if (offset) {
    const minutes = Number(offset.slice(1, 3)) * 60 + Number(offset.slice(3).replace(':', ''));
    return new Date(asUtc - (offset.startsWith('-') ? -minutes : minutes) * 60_000);
  }

  // The offset may change on that very day: of the two readings, take the first at which the clocks have got there.
  const shown = (time: number): number =>
    Date.parse(`${wallClock(new Date(time), timeZone).replace(' ', 'T')}Z`);
  const readings = [asUtc - DAY, asUtc + DAY].map((near) => asUtc - (shown(near) - near));
  return new Date(Math.min(...readings.filter((time) => shown(time) >= asUtc)));
}
