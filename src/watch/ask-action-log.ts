import { actionsAfter, areOneRequest, newestActionId, type Action } from '../ghost/action-log.js';
import type { AdminClient } from '../ghost/admin-client.js';
import { lookUpEntries, type Entry } from '../ghost/entries.js';
import type { Outbox } from '../state/outbox.js';
import { entryChange, knownFrom } from './entry-change.js';
import type { KnownEntries } from './known-entries.js';
import { siteFinding, type Answer, type Finding, type Question } from './question.js';

const READ_THROUGH = 'action log read through';
/** For how long an action may still have its `site.changed` on the way: Ghost's whole seconds, and another's slow webhook. */
const RECENT_MS = 4000;

/** A webhook can arrive just before its action is logged. */
const LOGGED_LATE_MS = 100;

interface Parts {
  admin: AdminClient;
  outbox: Outbox;
  known: KnownEntries;
  /** Staff also log an edit when they change a preference, so the authors are compared. */
  askAuthors: Question;
  /** Told when any number of posts may have changed. */
  onBulk(): void;
}

const isEntry = ({ resource }: Action): boolean => resource === 'post' || resource === 'page';
const isRecent = ({ at }: Action): boolean => Date.now() - at < RECENT_MS;

/** What Ghost has logged since it was last asked. */
export class ActionLog {
  private readThrough?: string;

  constructor(private readonly parts: Parts) {
    this.readThrough = parts.outbox.fact<string>(READ_THROUGH);
  }

  get hasBeenRead(): boolean {
    return this.readThrough !== undefined;
  }

  async ask(): Promise<Answer> {
    const { admin, askAuthors } = this.parts;
    const from = this.readThrough;
    const actions = from === undefined ? undefined : await actionsAfter(admin, from);
    if (!actions) return this.begin(from);

    const askedAt = Date.now();
    const entries = new Map<string, Entry>();
    for (const kind of ['post', 'page'] as const) {
      const ids = actions.flatMap(({ resource, resourceId }) => (resource === kind && resourceId) || []);
      for (const entry of await lookUpEntries(admin, kind, [...new Set(ids)])) entries.set(entry.id, entry);
    }
    const authors = actions.some(({ resource }) => resource === 'user') ? await askAuthors() : undefined;

    return (keep) => {
      const unread = actions.filter(({ id }) => id > (this.readThrough ?? ''));
      const findings = [
        ...unread.flatMap((action, at) => readOther(action, unread.slice(at + 1)) ?? []),
        ...[...byEntry(unread)].flatMap(
          ([id, its]) => this.readEntry(id, its, entries.get(id), askedAt, keep) ?? [],
        ),
        ...(authors?.(keep) ?? []),
      ];
      if (keep && unread.some(changesManyPosts)) this.parts.onBulk();
      if (keep) this.keep(unread.at(-1)?.id);
      return findings;
    };
  }

  private async begin(lost: string | undefined): Promise<Answer> {
    const newest = await newestActionId(this.parts.admin);
    return (keep) => {
      if (this.readThrough !== lost) return [];
      if (keep) this.keep(newest);
      if (keep && lost) this.parts.onBulk();
      return lost
        ? [siteFinding("Ghost's database has been replaced, or has logged more than can be followed", false)]
        : [];
    };
  }

  private keep(id: string | undefined): void {
    if (id !== undefined) this.parts.outbox.setFact(READ_THROUGH, (this.readThrough = id));
  }

  private readEntry(
    id: string,
    actions: Action[],
    entry: Entry | undefined,
    askedAt: number,
    keep: boolean,
  ): Finding | undefined {
    const { known } = this.parts;
    const last = actions.at(-1);
    if (!last || known.heardSince(askedAt, id)) return undefined;
    const before = known.get(id);
    const explainsSiteChange = isRecent(last);
    const isWhole = known.isWhole(last.resource === 'page' ? 'page' : 'post');
    const change = known.compare(id, entry, keep);

    if (!before && entry && !isWhole)
      return siteFinding('a post has changed whose old address is not known', true);
    // A bulk edit of one post leaves its date alone, and its site.changed counts as any bulk edit's.
    const mayBeBulk = change?.changed.length && !change.changed.includes('updated_at');
    if (change) return { change, announced: true, explainsSiteChange: explainsSiteChange && !mayBeBulk };
    if (before && entry) {
      // An SEO edit leaves no trace but this, and two edits may share a second.
      const heard = before.heard?.filter((at) => at >= last.at - LOGGED_LATE_MS).length ?? 0;
      if (heard >= Math.min(4, actions.filter(({ at }) => at === last.at).length)) return undefined;
      return {
        change: entryChange(id, before, knownFrom(entry), entry),
        announced: heard === 0,
        explainsSiteChange,
      };
    }
    // Ghost announces the deletion of a scheduled post, which no reader ever saw.
    const wasUnseen = isWhole && last.event === 'deleted' && !known.heardSince(last.at, id);
    return wasUnseen ? { explainsSiteChange } : undefined;
  }
}

function byEntry(actions: Action[]): Map<string, Action[]> {
  const grouped = new Map<string, Action[]>();
  for (const action of actions) {
    const id = isEntry(action) && action.resourceId;
    if (id) grouped.set(id, [...(grouped.get(id) ?? []), action]);
  }
  return grouped;
}

function changesManyPosts(action: Action): boolean {
  const { resource, resourceId, event } = action;
  if (resource === 'user') return event === 'deleted';
  return resource === 'tag' ? event !== 'added' : isEntry(action) && !resourceId;
}

function readOther(action: Action, following: Action[]): Finding | undefined {
  const { resource, event } = action;
  if (isEntry(action)) return action.resourceId ? undefined : siteFinding('posts were edited in bulk', true);
  switch (resource) {
    case 'setting':
      return siteFinding('a setting was changed', true);
    case 'tag':
      if (event !== 'added') return siteFinding(`a tag was ${event}`, true);
      // A tag made by saving a post has no site.changed of its own.
      if (following[0] && areOneRequest(action, following[0])) return undefined;
      return { change: { kind: 'tag', action: 'added', slug: '' }, explainsSiteChange: isRecent(action) };
    case 'label':
      return event === 'edited' ? { explainsSiteChange: isRecent(action) } : undefined;
    case 'api_key':
    case 'integration':
      return event === 'added'
        ? undefined
        : { change: { kind: 'api' }, why: 'a key was replaced or deleted' };
    default:
      return undefined;
  }
}
