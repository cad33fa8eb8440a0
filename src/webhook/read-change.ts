// Turns the JSON of a delivery into a typed change. No code outside this folder knows Ghost's payloads.
import type { Change } from './change.js';
import { asFields, asText, isEmpty, isFields, type Fields } from './fields.js';
import { readEntry } from './read-entry.js';

/** What a delivery says outside its body. */
export interface DeliveryHints {
  /** The event named in the target URL, for a Ghost that names none in the body. */
  event?: string;
  /** The Content-Version header. */
  version?: string;
}

/** Reads a verified body. It never throws: a damaged post or page event is `unreadable`, which purges the site. */
export function readChange(payload: unknown, hints: DeliveryHints = {}): Change {
  if (!isFields(payload)) return { kind: 'ignored' };
  const eventInBody = asText(payload.event);
  const event = eventInBody ?? hints.event;
  // Ghost 5 names no event in the body.
  const isGhost5 = hints.version ? hints.version.startsWith('v5') : eventInBody === undefined;

  if ('post' in payload) return readEntry('post', asFields(payload.post), { event, isGhost5 });
  if ('page' in payload) return readEntry('page', asFields(payload.page), { event, isGhost5 });
  if ('tag' in payload) return readTag(asFields(payload.tag), event);
  // Ghost 5's `site.changed` is an empty object.
  if (eventInBody === 'site.changed' || isEmpty(payload)) return { kind: 'site' };

  const lacksItsRecord = eventInBody !== undefined && /^(post|page|tag)\./.test(eventInBody);
  return { kind: lacksItsRecord ? 'unreadable' : 'ignored' };
}

/** Reads the `{current, previous}` of a tag event. */
function readTag(tag: Fields, event: string | undefined): Change {
  const current = asFields(tag.current);
  const previous = asFields(tag.previous);
  const slug = asText(current.slug) ?? asText(previous.slug) ?? '';
  if (isEmpty(current)) return { kind: 'tag', action: 'deleted', slug };
  const isAdded = event ? event === 'tag.added' : isEmpty(previous);
  return { kind: 'tag', action: isAdded ? 'added' : 'edited', slug };
}
