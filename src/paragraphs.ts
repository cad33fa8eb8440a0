// A theme can show one entry's text in another's page, and need not link to the entry. Such a page is recognised by
// the text itself: the proxy labels each page with the fingerprints of its paragraphs, and a change to an entry names
// the fingerprint of its first paragraph. Both sides use this file. Caches and the state database hold the results.
import { createHash } from 'node:crypto';

/** Ghost's editor writes <p> with no attribute. Most of a theme's own paragraphs, such as excerpts, have a class. */
const PARAGRAPH = /<p>((?:(?!<\/?p[ >])[^]){0,1000})/g;
/** Ghost rewrites links and entities as it renders a page, so only letters and digits count. A tag may be cut off. */
const NOT_TEXT = /<[^>]*(>|$)|&#?\w+;|[^\p{L}\p{N}]/gu;
/** Few enough to be left when a theme cuts the text short, as with {{content words="20"}}. */
const LETTERS = 40;
/** Two paragraphs that share a fingerprint only cost a needless refresh. */
const FINGERPRINT_LENGTH = 5;

/** What Ghost leaves out of some readers' pages: a card for certain members, and all that follows the paywall. */
const GATED = /<!--kg-gated-block:begin[^]*?(<!--kg-gated-block:end-->|$)|<!--members-only-->[^]*/g;

/** The fingerprint of each paragraph that has text, in order. */
export function* paragraphFingerprints(html: string): Generator<string> {
  for (const [, content = ''] of html.matchAll(PARAGRAPH)) {
    const letters = content.replace(NOT_TEXT, '').slice(0, LETTERS);
    if (letters) yield createHash('sha1').update(letters).digest('hex').slice(0, FINGERPRINT_LENGTH);
  }
}

/** An entry's *opening*: the fingerprint of its first paragraph that is not gated, or '' if it has none. */
export function openingOf(html: string): string {
  const [first = ''] = paragraphFingerprints(html.replace(GATED, ''));
  return first;
}
