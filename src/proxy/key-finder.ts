import { decodeHTMLAttribute } from 'entities/decode';
import { Parser } from 'htmlparser2';
import { LINKED, LISTINGS, likeKey, linkedListingKey } from '../plan/keys.js';
import { LinkSet } from './link-set.js';
import { kindsOf } from './page-kinds.js';

/** Takes a document piece by piece. `end` gives its keys, or undefined if what it shows cannot be told. */
export interface KeyFinder {
  write(text: string): void;
  end(): string[] | undefined;
}

export function keyFinderFor(contentType: string, site: URL, page: URL): KeyFinder | undefined {
  const links = new LinkSet(site, page);
  const listing = /^(.*\/)(page\/\d+|rss)\/$/i.exec(page.pathname)?.[1];
  const own = listing ? [linkedListingKey(listing)] : [];
  if (/^text\/html/i.test(contentType)) return htmlFinder(links, own);
  if (/^[^;]*xml/i.test(contentType)) return feedFinder(links, own);
  if (/^text\/markdown/i.test(contentType) && page.pathname.endsWith('.md')) return markdownFinder(links);
  return undefined;
}

function htmlFinder(links: LinkSet, own: string[]): KeyFinder {
  let isPost = false;
  let bodyClass: string | undefined;
  let isData = false;
  let data = '';
  let depth = 0;
  let menuDepth = Infinity;
  let script: string | undefined;

  const parser = new Parser(
    {
      onopentag(name, attributes) {
        depth++;
        const { property, content, role, type } = attributes;
        const href = attributes.href && decodeHTMLAttribute(attributes.href);
        // <ul class="nav"> is what Ghost's {{navigation}} writes.
        if (name === 'nav' || role === 'navigation' || (name === 'ul' && attributes.class === 'nav'))
          menuDepth = Math.min(menuDepth, depth);

        if (name === 'body') bodyClass ??= attributes.class ?? '';
        if (name === 'meta') isPost ||= property === 'og:type' && content === 'article';
        else if (name === 'script') [script, isData] = ['', type === 'application/ld+json'];
        else if (name === 'base' && href && URL.canParse(href, links.base.href))
          links.base = new URL(href, links.base);
        else if (name !== 'link') {
          if (href) links.add(href.trim(), depth >= menuDepth);
          // Some themes make a card clickable by script.
          for (const key in attributes) {
            if (/^(data-|onclick$|value$)/.test(key))
              links.scan(`"${decodeHTMLAttribute(attributes[key] ?? '')}`);
          }
        }
      },
      ontext(text) {
        if (script !== undefined) script += text;
      },
      onclosetag() {
        if (script && isData) data ||= script;
        else if (script) links.scan(script);
        script = undefined;
        if (depth-- === menuDepth) menuDepth = Infinity;
      },
    },
    // Decoding only the addresses lets the tokenizer skip through text.
    { decodeEntities: false },
  );
  return {
    write: (text) => parser.write(text),
    end() {
      parser.end();
      const kinds = bodyClass === undefined ? [] : kindsOf({ isPost, bodyClass, data });
      return links.keys(isPost ? 'card' : 'in', [
        ...(isPost ? [LINKED] : [LINKED, LISTINGS]),
        ...own,
        ...kinds.map(likeKey),
      ]);
    },
  };
}

function feedFinder(links: LinkSet, own: string[]): KeyFinder {
  let address: string | undefined;
  let countAtItem = 0;
  let items = 0;
  let linkedItems = 0;
  const isItem = (name: string): boolean => name === 'item' || name === 'entry';

  const parser = new Parser(
    {
      onopentag(name, { href }) {
        if (isItem(name)) countAtItem = links.count;
        if (name !== 'link') return;
        if (href) links.add(href);
        else address = '';
      },
      ontext(text) {
        if (address !== undefined) address += text;
      },
      onclosetag(name) {
        if (address?.trim()) links.add(address.trim());
        address = undefined;
        if (!isItem(name)) return;
        items++;
        if (links.count > countAtItem) linkedItems++;
      },
    },
    { xmlMode: true },
  );
  return {
    write: (text) => parser.write(text),
    end() {
      parser.end();
      return items > 0 && linkedItems === items ? links.keys('feed', own) : undefined;
    },
  };
}

function markdownFinder(links: LinkSet): KeyFinder {
  let document = '';
  return {
    write: (text) => void (document += text),
    end() {
      links.scan(document);
      return links.keys('card');
    },
  };
}
