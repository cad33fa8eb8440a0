/** A page as a reader gets it. */
export interface Page {
  status: number;
  data: string;
}

export interface Difference {
  /** Where in the page: the nearest class or id, and the tag. Narrower if only digits differ. */
  place: string;
  /** The place without that narrowing. */
  area: string;
  stored: string;
  now: string;
}

interface Piece {
  area: string;
  text: string;
}

/** A feed's build date says only when Ghost rendered it. */
const comparable = ({ data }: Page): string => data.replace(/<lastBuildDate>[^<]*/, '<lastBuildDate>');
const withoutDigits = ({ area, text }: Piece): string => `${area} ${text.replace(/\d+/g, '#').slice(0, 200)}`;

/** Where two copies of a page differ, in the order of the first. */
export function differences(stored: Page, now: Page): Difference[] {
  if (stored.status !== now.status)
    return [
      { place: 'status', area: 'status', stored: `status ${stored.status}`, now: `status ${now.status}` },
    ];
  if (stored.status !== 200 || comparable(stored) === comparable(now)) return [];

  const [before, after] = [piecesOf(stored), piecesOf(now)];
  const [lost, gained] = [without(before, after), without(after, before)];
  if (lost.length + gained.length === 0) {
    const at = before.findIndex(({ text }, index) => text !== after[index]?.text);
    return [{ place: 'order', area: 'order', stored: before[at]?.text ?? '', now: after[at]?.text ?? '' }];
  }

  const partners = new Map<string, Piece[]>();
  for (const piece of gained)
    partners.set(withoutDigits(piece), [...(partners.get(withoutDigits(piece)) ?? []).slice(0, 500), piece]);
  const unpaired = new Set(gained);
  const found = lost.map((piece) => {
    const partner = partners.get(withoutDigits(piece))?.shift();
    if (partner) unpaired.delete(partner);
    const other = partner ?? gained.find(({ area }) => area === piece.area);
    return {
      place: partner ? withoutDigits(piece) : piece.area,
      area: piece.area,
      stored: piece.text,
      now: other?.text ?? '',
    };
  });
  return [...found, ...[...unpaired].map(({ area, text }) => ({ place: area, area, stored: '', now: text }))];
}

/** A time of day, or how long ago something was. */
export function isClock({ stored, now }: Difference): boolean {
  const time = /\b\d{1,2}:\d\d\b|\bago\b/;
  const rest = (text: string): string =>
    text.replace(/\d+|\b([ap]m|an?|few|(second|minute|hour|day|month|year)s?)\b|\s/gi, '');
  return time.test(stored) && time.test(now) && rest(stored) === rest(now);
}

/** Each tag with the text after it, and each line. */
function piecesOf(page: Page): Piece[] {
  let named = '';
  let tag = '';
  return comparable(page)
    .split(/(?=<)|\n/)
    .map((text) => {
      const opening = /^<([^\s>]+)[^>]*/.exec(text);
      tag = opening?.[1]?.replace(/^!--.*/, '!--') ?? tag;
      const name = /\s(?:class|id|name|property)="([^"\s]*)/.exec(opening?.[0] ?? '')?.[1];
      named = name?.replace(/\d+/g, '#') ?? named;
      return { area: `${named}>${tag}`, text: text.trim() };
    })
    .filter(({ text }) => text !== '');
}

function without(pieces: Piece[], others: Piece[]): Piece[] {
  const counts = new Map<string, number>();
  for (const { text } of others) counts.set(text, (counts.get(text) ?? 0) + 1);
  return pieces.filter(({ text }) => {
    const count = counts.get(text) ?? 0;
    counts.set(text, count - 1);
    return count <= 0;
  });
}
