import { parseSiteDate } from '../../src/chores/posts/site-time';

test.each([
  ['2025', 'Pacific/Auckland', '2024-12-31T11:00:00'],
  ['2025-07', 'America/New_York', '2025-07-01T04:00:00'],
  ['2025-03-30 12:00', 'Europe/Berlin', '2025-03-30T10:00:00'],
  ['2025-10-26T02:30', 'Europe/Berlin', '2025-10-26T00:30:00'],
  // The clocks skip this midnight.
  ['2025-09-07', 'America/Santiago', '2025-09-07T04:00:00'],
  ['2025-01-01T00:00:00Z', 'Asia/Tokyo', '2025-01-01T00:00:00'],
  ['2025-01-01T05:30:00.000+05:30', 'Asia/Tokyo', '2025-01-01T00:00:00'],
  ['2024-1-3', 'Etc/UTC', '2024-01-03T00:00:00'],
  ['this-year', 'Asia/Tokyo', '2030-12-31T15:00:00'],
])('%s in %s', (text, zone, utc) => {
  expect(parseSiteDate(text, zone, new Date('2030-12-31T20:00:00Z')).toISOString()).toBe(`${utc}.000Z`);
});

test.each([
  ['03/04/2025', /ambiguous/],
  ['3.4.25', /ambiguous/],
  ['2025-02-30', /not in the calendar/],
  ['', /not a date/],
])('%j is refused', (text, message) => expect(() => parseSiteDate(text, 'Etc/UTC')).toThrow(message));
