// Finds where a stored page differs from Ghost's renders of it. What also differs between the renders,
// such as the time or a random post, is noise and is set apart.
import { diffArrays } from 'diff';
import type { DifferenceKind } from './findings.js';
import { piecesOf, type Piece } from './pieces.js';

/** A page as a reader gets it. */
export interface AuditedPage {
  status: number;
  data: string;
}

/** One place where a copy of a page differs from Ghost's last render. */
export interface Difference {
  /** The part of the theme, as `Piece.area` names it. */
  area: string;
  kind: DifferenceKind;
  /** The markup that the copy has there. */
  inCopy: string;
  /** The markup that the last render has there. */
  inRender: string;
}

export interface Comparison {
  /** Where the stored page differs from what all the renders agree on. */
  found: Difference[];
  /** Where the renders differ from each other. */
  noise: Difference[];
}

/** The pieces of the last render from index `from` up to, but not including, `to`. */
interface Span {
  from: number;
  to: number;
}

/** A span of the last render, and what another copy has in its place. */
interface Hunk extends Span {
  replacement: Piece[];
}

/** If more pieces than this differ, the whole page counts as one difference. That bounds the time of a diff. */
const MAX_EDITS = 1500;

/** Renders may agree by chance, and more so the more of a page is left to chance. So many make a difference certain. */
const RENDERS_NEEDED = { withRandomContent: 5, forContent: 3, otherwise: 2 };

/** Compares a stored page with Ghost's renders of it, oldest first. */
export function differences(stored: AuditedPage, renders: AuditedPage[]): Comparison {
  if (renders.some((render) => isSamePage(stored, render))) return { found: [], noise: [] };
  const last = renders.at(-1) ?? stored;
  if (stored.status !== last.status) return { found: [statusDifference(stored, last)], noise: [] };

  const rendered = piecesOf(last.data);
  const noisyHunks = renders
    .filter(({ status, data }) => status === last.status && data !== last.data)
    .flatMap(({ data }) => hunksBetween(rendered, piecesOf(data)));
  const noisySpans = noisyHunks.map((hunk) => extendOverLinks(hunk, rendered));
  const realHunks = hunksBetween(rendered, piecesOf(stored.data)).filter(
    (hunk) => !isCovered(hunk, noisySpans),
  );
  return {
    found: realHunks.map((hunk) => describe(hunk, rendered)),
    noise: noisyHunks.map((hunk) => describe(hunk, rendered)),
  };
}

/** Whether what was found may yet turn out to be noise, after this many renders. */
export function needsAnotherRender({ found, noise }: Comparison, renderCount: number): boolean {
  if (found.length === 0) return false;
  if (noise.some(isContent)) return renderCount < RENDERS_NEEDED.withRandomContent;
  if (found.some(isContent)) return renderCount < RENDERS_NEEDED.forContent;
  return renderCount < RENDERS_NEEDED.otherwise;
}

function isContent({ kind }: Difference): boolean {
  return kind === 'content';
}

/** The body of an error or a redirect does not matter. */
function isSamePage(a: AuditedPage, b: AuditedPage): boolean {
  return a.status === b.status && (a.status !== 200 || a.data === b.data);
}

function statusDifference(stored: AuditedPage, render: AuditedPage): Difference {
  return {
    area: 'status',
    kind: 'status',
    inCopy: `status ${stored.status}`,
    inRender: `status ${render.status}`,
  };
}

/** Each run of pieces that differs between the last render and another copy. */
function hunksBetween(rendered: Piece[], copy: Piece[]): Hunk[] {
  const comparator = (a: Piece, b: Piece): boolean => a.text === b.text;
  const edits = diffArrays(rendered, copy, { comparator, maxEditLength: MAX_EDITS });
  if (!edits) return [{ from: 0, to: rendered.length, replacement: copy }];

  const hunks: Hunk[] = [];
  let position = 0;
  let openHunk: Hunk | undefined;
  for (const { added, removed, value: pieces } of edits) {
    if (!added && !removed) {
      openHunk = undefined;
      position += pieces.length;
      continue;
    }
    if (!openHunk) {
      openHunk = { from: position, to: position, replacement: [] };
      hunks.push(openHunk);
    }
    if (added) {
      openHunk.replacement = openHunk.replacement.concat(pieces);
    } else {
      position += pieces.length;
      openHunk.to = position;
    }
  }
  return hunks;
}

/**
 * Extends a span to the end of each link that opens in it. All that a random link encloses is random too,
 * even where two renders happen to share some of it, such as the author's name.
 */
function extendOverLinks({ from, to }: Span, rendered: Piece[]): Span {
  const linkEnds = rendered.slice(from, to).map(({ linkEnd }) => linkEnd ?? 0);
  return { from, to: Math.max(to, ...linkEnds) };
}

/** Whether each piece of the hunk lies in one of the spans. A hunk that only inserts has no piece, and need only touch one. */
function isCovered({ from, to }: Hunk, spans: Span[]): boolean {
  if (from === to) return spans.some((span) => span.from <= from && from <= span.to);
  for (let index = from; index < to; index++) {
    if (!spans.some((span) => span.from <= index && index < span.to)) return false;
  }
  return true;
}

function describe({ from, to, replacement }: Hunk, rendered: Piece[]): Difference {
  const replaced = rendered.slice(from, to);
  const firstPiece = replaced[0] ?? replacement[0];
  return {
    area: firstPiece?.area ?? '',
    kind: structureOf(replaced) === structureOf(replacement) ? 'wording' : 'content',
    inCopy: textOf(replacement),
    inRender: textOf(replaced),
  };
}

function structureOf(pieces: Piece[]): string {
  return pieces.map(({ structure }) => structure).join('');
}

function textOf(pieces: Piece[]): string {
  return pieces.map(({ text }) => text).join('');
}
