import { diffArrays } from 'diff';
import type { DifferenceKind } from './findings.js';
import { piecesOf, type Piece } from './pieces.js';

/** A page as a reader gets it. */
export interface AuditedPage {
  status: number;
  data: string;
}

export interface Difference {
  area: string;
  kind: DifferenceKind;
  stored: string;
  now: string;
}

export interface Comparison {
  /** Where the stored page differs from what all the renders agree on. */
  found: Difference[];
  /** Where the renders differ from each other, as for the time or a random post. */
  noise: Difference[];
}

/** Some pieces of the last render, and what another copy has in their place. */
interface Hunk {
  from: number;
  to: number;
  other: Piece[];
}

/** Beyond this many pieces, the whole page counts as one difference. */
const MAX_EDITS = 1500;

export function differences(stored: AuditedPage, renders: AuditedPage[]): Comparison {
  const last = renders.at(-1) ?? stored;
  if (
    renders.some(({ status, data }) => status === stored.status && (status !== 200 || data === stored.data))
  )
    return { found: [], noise: [] };
  if (stored.status !== last.status) {
    const [before, now] = [`status ${stored.status}`, `status ${last.status}`];
    return { found: [{ area: 'status', kind: 'status', stored: before, now }], noise: [] };
  }

  const base = piecesOf(last.data);
  const noise = renders
    .filter(({ status, data }) => status === last.status && data !== last.data)
    .flatMap(({ data }) => hunksOf(base, piecesOf(data)));
  // A link that leads elsewhere at each render has other words too, though two renders may share some.
  const spans = noise.map(({ from, to }) => ({
    from,
    to: Math.max(to, ...base.slice(from, to).map(({ linkEnd = 0 }) => linkEnd)),
  }));
  const isNoise = ({ from, to }: Hunk): boolean =>
    from === to
      ? spans.some((span) => span.from <= from && from <= span.to)
      : base
          .slice(from, to)
          .every((_, at) => spans.some((span) => span.from <= from + at && from + at < span.to));
  const described = (hunk: Hunk): Difference => describe(base.slice(hunk.from, hunk.to), hunk.other);
  return {
    found: hunksOf(base, piecesOf(stored.data))
      .filter((hunk) => !isNoise(hunk))
      .map(described),
    noise: noise.map(described),
  };
}

/** Two renders may agree by chance, and more so the more of a page is left to chance. */
export function needsAnotherRender({ found, noise }: Comparison, renders: number): boolean {
  const isContent = ({ kind }: Difference): boolean => kind === 'content';
  return found.length > 0 && renders < (noise.some(isContent) ? 5 : found.some(isContent) ? 3 : 2);
}

function hunksOf(base: Piece[], other: Piece[]): Hunk[] {
  const comparator = (a: Piece, b: Piece): boolean => a.text === b.text;
  const parts = diffArrays(base, other, { comparator, maxEditLength: MAX_EDITS });
  if (!parts) return [{ from: 0, to: base.length, other }];
  const hunks: Hunk[] = [];
  let at = 0;
  let hunk: Hunk | undefined;
  for (const { added, removed, value } of parts) {
    if (!added && !removed) hunk = undefined;
    else if (!hunk) hunks.push((hunk = { from: at, to: at, other: [] }));
    if (!added) at += value.length;
    if (hunk) Object.assign(hunk, { to: at, other: added ? [...hunk.other, ...value] : hunk.other });
  }
  return hunks;
}

function describe(now: Piece[], stored: Piece[]): Difference {
  const joined = (pieces: Piece[], field: 'text' | 'gist'): string =>
    pieces.map((piece) => piece[field]).join('');
  return {
    area: (now[0] ?? stored[0])?.area ?? '',
    kind: joined(now, 'gist') === joined(stored, 'gist') ? 'wording' : 'content',
    stored: joined(stored, 'text'),
    now: joined(now, 'text'),
  };
}
