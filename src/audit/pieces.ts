// A page cut into its tags and its lines of text. Put together, they are the page again.
import { Parser } from 'htmlparser2';

export interface Piece {
  text: string;
  /** The nearest class or id, and the tag. */
  area: string;
  /** What it does beside showing words: the tag, and where it leads. Empty for text. */
  gist: string;
  /** For a link: the index just past its closing tag. */
  linkEnd?: number;
}

export function piecesOf(page: string): Piece[] {
  const pieces: Piece[] = [];
  const open: { named: string; area: string; link?: Piece }[] = [];
  let at = 0;
  const textUpTo = (end: number): void => {
    const area = open.at(-1)?.area ?? '';
    if (end > at)
      for (const text of page.slice(at, end).split(/(?<=\n)/)) pieces.push({ text, area, gist: '' });
    at = Math.max(at, end);
  };
  const tag = (area: string, gist: string): Piece | undefined => {
    textUpTo(parser.startIndex);
    if (parser.endIndex < at) return undefined;
    pieces.push({ text: page.slice(at, parser.endIndex + 1), area, gist });
    at = parser.endIndex + 1;
    return pieces.at(-1);
  };
  const parser = new Parser(
    {
      onopentag(name, attributes) {
        const { class: classes, id, property, href, src, content } = attributes;
        const own = (classes ?? id ?? attributes.name ?? property)?.split(/\s/)[0]?.replace(/\d+/g, '#');
        // The body's class names the template, and a place is the same in each.
        const named = (name === 'body' ? undefined : own) ?? open.at(-1)?.named ?? '';
        // An asset's query is its version, which Ghost 5 makes anew at each start.
        const target = property?.startsWith('article:') ? content : (href ?? src)?.split('?')[0];
        const piece = tag(`${named}>${name}`, `${name} ${target ?? ''}`);
        open.push({ named, area: `${named}>${name}`, link: name === 'a' ? piece : undefined });
      },
      onclosetag(name, isImplied) {
        if (!isImplied) tag(open.at(-1)?.area ?? '', `/${name}`);
        const link = open.pop()?.link;
        if (link) link.linkEnd = pieces.length;
      },
    },
    { decodeEntities: false },
  );
  parser.end(page);
  textUpTo(page.length);
  return pieces;
}
