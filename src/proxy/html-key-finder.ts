import { decodeHTMLAttribute } from 'entities/decode';
import { Parser } from 'htmlparser2';
import { paragraphFingerprints } from '../paragraphs.js';
import { ANY_TEXT, LINKED, LISTINGS, likeKey, textKey } from '../plan/keys.js';
import type { LinkSet } from './link-set.js';
import { kindsOf } from './page-kinds.js';

type Attributes = Record<string, string>;

/** Some themes make a card clickable by script, with its address in one of these attributes. */
const SCRIPTED_LINK = /^(data-|onclick$|value$)/;

/** Each key takes memory in Varnish. A page with more paragraphs is expired for any entry's change. */
const MAX_PARAGRAPHS = 150;

/** Finds the keys of an HTML page: those of its links, of the kinds of page that it is, and of its paragraphs. */
export class HtmlKeyFinder {
  private readonly parser = new Parser(
    {
      onopentag: (name, attributes) => this.openElement(name, attributes),
      ontext: (text) => this.addText(text),
      onclosetag: () => this.closeElement(),
    },
    // Decoding only the addresses lets the tokenizer skip through text.
    { decodeEntities: false },
  );

  /** The page so far. */
  private html = '';
  /** How many elements are open. */
  private depth = 0;
  /** The depth of the outermost open menu, or infinity outside any menu. */
  private menuDepth = Infinity;
  /** The open <script>, with its text so far. */
  private script?: { text: string; isJsonLd: boolean };

  private isPost = false;
  /** Missing until a <body> is found. */
  private bodyClass?: string;
  /** The page's first JSON-LD, which is the one that Ghost writes. */
  private jsonLd = '';

  constructor(
    private readonly links: LinkSet,
    /** The keys that the page has for its path. */
    private readonly listingKeys: string[],
  ) {}

  write(text: string): void {
    this.html += text;
    this.parser.write(text);
  }

  end(): string[] | undefined {
    this.parser.end();
    const { isPost, bodyClass, jsonLd } = this;
    const kinds = bodyClass === undefined ? [] : kindsOf({ isPost, bodyClass, jsonLd });
    const place = isPost ? 'card' : 'in';
    const broadKeys = isPost ? [LINKED] : [LINKED, LISTINGS];
    const pageKeys = [...broadKeys, ...this.listingKeys, ...kinds.map(likeKey)];
    // Where the header cannot hold all the keys, those of the paragraphs give way first.
    return (
      this.links.keys(place, [...pageKeys, ...textKeysOf(this.html)]) ??
      this.links.keys(place, [...pageKeys, ANY_TEXT])
    );
  }

  private openElement(name: string, attributes: Attributes): void {
    this.depth++;
    if (isMenu(name, attributes)) this.menuDepth = Math.min(this.menuDepth, this.depth);

    switch (name) {
      case 'meta':
        if (attributes.property === 'og:type' && attributes.content === 'article') this.isPost = true;
        break;
      case 'script':
        this.script = { text: '', isJsonLd: attributes.type === 'application/ld+json' };
        break;
      case 'link':
        // A <link> names a feed or the page's canonical address, and shows nothing of either.
        break;
      case 'base':
        this.readBase(attributes);
        break;
      case 'body':
        this.bodyClass ??= attributes.class ?? '';
        this.readLinks(attributes);
        break;
      default:
        this.readLinks(attributes);
    }
  }

  private readBase(attributes: Attributes): void {
    const href = hrefIn(attributes);
    if (href && URL.canParse(href, this.links.base.href)) this.links.base = new URL(href, this.links.base);
    else this.readLinks(attributes);
  }

  private readLinks(attributes: Attributes): void {
    const href = hrefIn(attributes);
    const isInMenu = this.depth >= this.menuDepth;
    if (href) this.links.add(href.trim(), isInMenu ? 'menu' : 'content');

    for (const name in attributes) {
      // In text, a path counts as an address only after a quote, so the value gets its opening quote back.
      if (SCRIPTED_LINK.test(name)) this.links.addAllIn(`"${decodeHTMLAttribute(attributes[name] ?? '')}`);
    }
  }

  private addText(text: string): void {
    if (this.script) this.script.text += text;
  }

  private closeElement(): void {
    if (this.script?.isJsonLd) this.jsonLd ||= this.script.text;
    else if (this.script) this.links.addAllIn(this.script.text);
    this.script = undefined;

    if (this.depth === this.menuDepth) this.menuDepth = Infinity;
    this.depth--;
  }
}

function textKeysOf(html: string): string[] {
  const found: string[] = [];
  for (const fingerprint of paragraphFingerprints(html)) {
    if (found.length === MAX_PARAGRAPHS) return [ANY_TEXT];
    found.push(textKey(fingerprint));
  }
  return [...new Set(found)];
}

function isMenu(name: string, attributes: Attributes): boolean {
  // <ul class="nav"> is what Ghost's {{navigation}} writes.
  return name === 'nav' || attributes.role === 'navigation' || (name === 'ul' && attributes.class === 'nav');
}

function hrefIn({ href }: Attributes): string | undefined {
  return href && decodeHTMLAttribute(href);
}
