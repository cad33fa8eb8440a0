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
    shownMinutes(html, current) === shownMinutes(oldHtml, current)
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
  return excerpt !== '' && sharedText.length > EXCERPT_LENGTH / 2 && letters(sharedText).startsWith(excerpt);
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

function shownMinutes(html: string, current: Fields): number {
  return Math.max(1, Number(utils.readingMinutes(html, current.feature_image ? 1 : 0)));
}
