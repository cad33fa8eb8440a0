import { Parser } from 'htmlparser2';
import type { LinkSet } from './link-set.js';

/** Finds the keys of an RSS or Atom feed, from the link of each of its items. */
export class FeedKeyFinder {
  private readonly parser = new Parser(
    {
      onopentag: (name, { href }) => this.openElement(name, href),
      ontext: (text) => this.addText(text),
      onclosetag: (name) => this.closeElement(name),
    },
    { xmlMode: true },
  );

  /** The text so far of the open <link>. RSS has the address there, and Atom has it in `href`. */
  private linkText?: string;
  /** How many links to the site had been found when the current item began. */
  private linksBeforeItem = 0;
  private items = 0;
  private itemsWithLink = 0;

  constructor(
    private readonly links: LinkSet,
    /** The keys that the feed has for its path. */
    private readonly listingKeys: string[],
  ) {}

  write(text: string): void {
    this.parser.write(text);
  }

  /** Undefined unless it is a feed whose items all link to the site. Otherwise a change to an item could miss it. */
  end(): string[] | undefined {
    this.parser.end();
    if (this.items === 0 || this.itemsWithLink < this.items) return undefined;
    return this.links.keys('feed', this.listingKeys);
  }

  private openElement(name: string, href: string | undefined): void {
    if (isItem(name)) this.linksBeforeItem = this.links.count;
    if (name !== 'link') return;
    if (href) this.links.add(href);
    else this.linkText = '';
  }

  private addText(text: string): void {
    if (this.linkText !== undefined) this.linkText += text;
  }

  private closeElement(name: string): void {
    const address = this.linkText?.trim();
    if (address) this.links.add(address);
    this.linkText = undefined;

    if (!isItem(name)) return;
    this.items++;
    if (this.links.count > this.linksBeforeItem) this.itemsWithLink++;
  }
}

function isItem(name: string): boolean {
  return name === 'item' || name === 'entry';
}
