import { utils } from '@tryghost/helpers';
import { list, text, type Fields } from './fields.js';

const EXCERPT_LENGTH = 500;
const PAYWALL = '<!--members-only-->';

/** Whether a body edit certainly left all that a card shows as it was. */
export function keepsCard(current: Fields, oldHtml: string): boolean {
  const html = text(current.html);
  return (
    html !== undefined &&
    html.includes(PAYWALL) === oldHtml.includes(PAYWALL) &&
    (text(current.custom_excerpt) !== undefined ||
      keepsExcerpt(html, oldHtml, text(current.plaintext) ?? '')) &&
    keepsImageText(current) &&
    keepsReadingTime(html, oldHtml, current)
  );
}

/**
 * Ghost's `previous.plaintext` holds the new text, so the old excerpt is not to be had. The
 * excerpt is the same if all of it comes from HTML that both versions begin with.
 */
function keepsExcerpt(html: string, oldHtml: string, plaintext: string): boolean {
  if (plaintext.length <= EXCERPT_LENGTH) return false;
  let shared = 0;
  const limit = Math.min(html.length, oldHtml.length, 50_000);
  while (shared < limit && html.charCodeAt(shared) === oldHtml.charCodeAt(shared)) shared++;

  const sharedText = html
    .slice(0, shared)
    .replace(/<figcaption.*?(<\/figcaption>|$)|<[^>]*(>|$)|&#?\w+;/gs, '');
  const excerpt = letters(plaintext.slice(0, EXCERPT_LENGTH));
  return excerpt !== '' && letters(sharedText.slice(0, 2 * EXCERPT_LENGTH)).startsWith(excerpt);
}

function letters(value: string): string {
  return value.replace(/[\s\d!-/:-@[-`{-~]+/g, '').toLowerCase();
}

/** The feature image's alt text and caption never appear in `previous`; the revisions tell. */
function keepsImageText(current: Fields): boolean {
  if (!current.feature_image) return true;
  const time = ({ created_at_ts }: Fields): number => (typeof created_at_ts === 'number' ? created_at_ts : 0);
  const [, earlier] = list(current.post_revisions).sort((a, b) => time(b) - time(a));
  return ['feature_image_alt', 'feature_image_caption'].every(
    (field) => text(current[field]) === text(earlier?.[field]),
  );
}

/** Themes show anything under a minute as one. */
function keepsReadingTime(html: string, oldHtml: string, current: Fields): boolean {
  const minutes = (body: string): number => Number(utils.readingMinutes(body, current.feature_image ? 1 : 0));
  const now = typeof current.reading_time === 'number' ? current.reading_time : minutes(html);
  return Math.max(1, now) === Math.max(1, minutes(oldHtml));
}
