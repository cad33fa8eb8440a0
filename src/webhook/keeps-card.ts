// Tells whether an edit to a post's text can show on its card, the summary that listings and other posts show.
import { utils } from '@tryghost/helpers';
import { asList, asText, type Fields } from './fields.js';

/** Ghost's automatic excerpt is this many characters from the start of the plain text. */
const EXCERPT_LENGTH = 500;
/** How much of the HTML is compared. This bounds the work for a very long post. */
const MAX_COMPARED_LENGTH = 50_000;
const PAYWALL = '<!--members-only-->';
/** The HTML that gives an excerpt no letters: captions, tags and entities. A caption or a tag may be cut off. */
const MARKUP = /<figcaption.*?(<\/figcaption>|$)|<[^>]*(>|$)|&#?\w+;/gs;
/** White space, digits and ASCII punctuation, which Ghost adds and removes as it makes plain text of HTML. */
const NOT_LETTERS = /[\s\d!-/:-@[-`{-~]+/g;

/** Whether a body edit certainly left all that a card shows as it was. In doubt the answer is no. */
export function keepsCard(current: Fields, oldHtml: string): boolean {
  const html = asText(current.html);
  if (html === undefined) return false;
  if (html.includes(PAYWALL) !== oldHtml.includes(PAYWALL)) return false;
  return (
    keepsExcerpt(current, html, oldHtml) &&
    keepsImageText(current) &&
    keepsReadingTime(current, html, oldHtml)
  );
}

/**
 * Ghost's `previous.plaintext` holds the new text, so the old excerpt is not to be had.
 * The excerpt is the same if all of it comes from HTML that both versions begin with.
 */
function keepsExcerpt(current: Fields, html: string, oldHtml: string): boolean {
  if (asText(current.custom_excerpt)) return true;
  const plaintext = asText(current.plaintext);
  // The excerpt of a short post is its whole text, so any edit changes it.
  if (plaintext === undefined || plaintext.length <= EXCERPT_LENGTH) return false;

  const excerpt = lettersOf(plaintext.slice(0, EXCERPT_LENGTH));
  if (excerpt === '') return false;
  const unchangedText = commonStart(html, oldHtml).replace(MARKUP, '');
  return lettersOf(unchangedText.slice(0, 2 * EXCERPT_LENGTH)).startsWith(excerpt);
}

function commonStart(a: string, b: string): string {
  const limit = Math.min(a.length, b.length, MAX_COMPARED_LENGTH);
  let length = 0;
  while (length < limit && a.charCodeAt(length) === b.charCodeAt(length)) length++;
  return a.slice(0, length);
}

function lettersOf(text: string): string {
  return text.replace(NOT_LETTERS, '').toLowerCase();
}

/** The feature image's alt text and caption never appear in `previous`, so they are compared with a revision. */
function keepsImageText(current: Fields): boolean {
  if (!current.feature_image) return true;
  const newestFirst = asList(current.post_revisions).sort((a, b) => revisionTime(b) - revisionTime(a));
  // The newest revision is this edit's own.
  const revisionBefore = newestFirst[1];
  return ['feature_image_alt', 'feature_image_caption'].every(
    (field) => asText(current[field]) === asText(revisionBefore?.[field]),
  );
}

function revisionTime({ created_at_ts: time }: Fields): number {
  return typeof time === 'number' ? time : 0;
}

function keepsReadingTime(current: Fields, html: string, oldHtml: string): boolean {
  const featureImages = current.feature_image ? 1 : 0;
  const minutesToRead = (body: string): number => Number(utils.readingMinutes(body, featureImages));
  const newMinutes = typeof current.reading_time === 'number' ? current.reading_time : minutesToRead(html);
  const oldMinutes = minutesToRead(oldHtml);
  // Themes show anything under a minute as one minute.
  return Math.max(1, newMinutes) === Math.max(1, oldMinutes);
}
