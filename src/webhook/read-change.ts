import type { Change } from './change.js';
import { fields, isFields, text, type Fields } from './fields.js';
import { readEntry } from './read-entry.js';

export interface DeliveryHints {
  /** The event named in the target URL, for a Ghost that names none in the body. */
  event?: string;
  /** The Content-Version header. */
  version?: string;
}

/** Turns a verified body into a change. It never throws. */
export function readChange(payload: unknown, hints: DeliveryHints = {}): Change {
  if (!isFields(payload)) return { kind: 'ignored' };
  const named = text(payload.event);
  const event = named ?? hints.event;
  const isGhost5 = hints.version ? hints.version.startsWith('v5') : named === undefined;

  for (const kind of ['post', 'page'] as const) {
    if (kind in payload) return readEntry(kind, fields(payload[kind]), event, isGhost5);
  }
  if ('tag' in payload) return readTag(fields(payload.tag), event);
  if (named === 'site.changed' || Object.keys(payload).length === 0) return { kind: 'site' };
  return { kind: named && /^(post|page|tag)\./.test(named) ? 'unreadable' : 'ignored' };
}

function readTag(tag: Fields, event: string | undefined): Change {
  const current = fields(tag.current);
  const previous = fields(tag.previous);
  const slug = text(current.slug) ?? text(previous.slug) ?? '';
  if (Object.keys(current).length === 0) return { kind: 'tag', action: 'deleted', slug };
  const added = event ? event === 'tag.added' : Object.keys(previous).length === 0;
  return { kind: 'tag', action: added ? 'added' : 'edited', slug };
}
