// Cuts a page into the units that differences.ts compares: its HTML tags and its lines of text.
import { Parser } from 'htmlparser2';

export interface Piece {
  /** The markup, exactly as the page has it. */
  text: string;
  /** The part of the theme that the piece is in: the nearest class or id, and the tag, such as "post-card>h2". */
  area: string;
  /** What the piece does beside showing words: the tag's name and what it points to. Empty for text. */
  structure: string;
  /** For a link's opening tag: the index of the piece after its closing tag. */
  linkEnd?: number;
}

type Attributes = Record<string, string | undefined>;

interface OpenElement {
  /** The element's own label, or else the nearest one around it. */
  label: string;
  area: string;
  /** The opening tag, if the element is a link. */
  link?: Piece;
}

/** The pieces of a page, in order. Their texts, put together, are the page again. */
export function piecesOf(page: string): Piece[] {
  const pieces: Piece[] = [];
  const openElements: OpenElement[] = [];
  /** How much of the page is in `pieces` already. */
  let position = 0;

  const currentArea = (): string => openElements.at(-1)?.area ?? '';

  function addTextUpTo(end: number): void {
    if (end <= position) return;
    const lines = page.slice(position, end).split(/(?<=\n)/);
    for (const text of lines) pieces.push({ text, area: currentArea(), structure: '' });
    position = end;
  }

  /** Adds the tag that the parser is at, after the text before it. */
  function addTag(area: string, structure: string): Piece | undefined {
    addTextUpTo(parser.startIndex);
    // In broken markup, the parser can report a tag at a place that is in a piece already.
    if (parser.endIndex < position) return undefined;
    const piece = { text: page.slice(position, parser.endIndex + 1), area, structure };
    pieces.push(piece);
    position = parser.endIndex + 1;
    return piece;
  }

  function onopentag(name: string, attributes: Attributes): void {
    const label = labelOf(name, attributes) ?? openElements.at(-1)?.label ?? '';
    const area = `${label}>${name}`;
    const piece = addTag(area, `${name} ${targetOf(attributes) ?? ''}`);
    openElements.push({ label, area, link: name === 'a' ? piece : undefined });
  }

  function onclosetag(name: string, isImplied: boolean): void {
    if (!isImplied) addTag(currentArea(), `/${name}`);
    const closed = openElements.pop();
    if (closed?.link) closed.link.linkEnd = pieces.length;
  }

  const parser = new Parser({ onopentag, onclosetag }, { decodeEntities: false });
  parser.end(page);
  addTextUpTo(page.length);
  return pieces;
}

/** What the theme calls an element, such as its first class. Numbers are masked, so that "item-1" and "item-2" are one. */
function labelOf(tagName: string, attributes: Attributes): string | undefined {
  // The body's class names the template, but a part of the theme must have one name in all templates.
  if (tagName === 'body') return undefined;
  const names = attributes.class ?? attributes.id ?? attributes.name ?? attributes.property;
  const firstName = names?.split(/\s/)[0];
  return firstName?.replace(/\d+/g, '#');
}

/** The address that a tag points to or, for an `article:` meta tag, the date or name that it states. */
function targetOf({ property, content, href, src }: Attributes): string | undefined {
  if (property?.startsWith('article:')) return content;
  // An asset's query is its version, which Ghost 5 makes anew at each start.
  return (href ?? src)?.split('?')[0];
}
