// A page's link keys name the site's addresses that it links to. A change to a post purges the pages with its keys.
import { linkedListingKey } from '../plan/keys.js';
import { FeedKeyFinder } from './feed-key-finder.js';
import { HtmlKeyFinder } from './html-key-finder.js';
import { LinkSet } from './link-set.js';

/** A further page or the feed of a listing, such as /tag/news/page/2/. The first group is the listing's own path. */
const PART_OF_LISTING = /^(.*\/)(page\/\d+|rss)\/$/i;

/** Finds the keys of one document, which it takes piece by piece. */
export interface KeyFinder {
  write(text: string): void;
  /** Undefined if the keys would not cover all that the document shows. */
  end(): string[] | undefined;
}

/** Undefined for a type of document in which links are not looked for. */
export function keyFinderFor(contentType: string, site: URL, page: URL): KeyFinder | undefined {
  const links = new LinkSet(site, page);
  const listing = PART_OF_LISTING.exec(page.pathname)?.[1];
  const listingKeys = listing ? [linkedListingKey(listing)] : [];
  if (/^text\/html/i.test(contentType)) return new HtmlKeyFinder(links, listingKeys);
  if (/^[^;]*xml/i.test(contentType)) return new FeedKeyFinder(links, listingKeys);
  if (/^text\/markdown/i.test(contentType) && page.pathname.endsWith('.md')) return markdownKeyFinder(links);
  return undefined;
}

/** For a post as Markdown. The pieces are joined first, since an address may be split between two. */
function markdownKeyFinder(links: LinkSet): KeyFinder {
  let document = '';
  return {
    write(text) {
      document += text;
    },
    end() {
      links.addAllIn(document);
      return links.keys('card');
    },
  };
}
