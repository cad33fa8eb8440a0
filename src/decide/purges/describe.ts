// The words in which the log and the status page tell why something was purged.
import type { Change, EntryChange, Impact } from '../../webhook/change.js';
import type { Cause, Source } from '../events.js';

const REASONS: Record<Impact, string> = {
  body: 'only its body changed',
  card: 'its card may have changed',
  access: 'its visibility changed',
  retagged: 'its tags changed',
  listed: 'it may have a new place in lists',
  removed: 'it was unpublished or deleted',
  none: 'it is not public',
};

const NEW_VISIBILITY: Record<string, string> = {
  public: 'made public',
  members: 'made members-only',
  paid: 'made paid',
  tiers: 'limited to some tiers',
};

/** `why`, if given, replaces the usual reason for such a change. */
export function describe(change: Change, source: Source, why?: string): Cause {
  const words = wordsFor(change);
  const told = 'id' in change ? asAnEditor(change) : undefined;
  return { ...words, why: why ?? words.why, told, source };
}

export const siteCause = (why: string, source: Source): Cause => describe({ kind: 'site' }, source, why);

function wordsFor(change: Change): Pick<Cause, 'change' | 'subject' | 'why'> {
  switch (change.kind) {
    case 'post':
    case 'page': {
      // A post that has become a draft may have a title that was never public.
      const { title, slug } = change.effect === 'removed' ? change.before : change.after;
      return {
        change: `${change.kind} ${change.after.slug}`,
        subject: `The ${change.kind} “${title ?? slug}”`,
        why: REASONS[change.effect],
      };
    }
    case 'tag':
      return { change: `tag ${change.slug}`.trim(), subject: 'A tag', why: `it was ${change.action}` };
    case 'offer':
      // An offer's code may be meant for a few readers only.
      return { change: 'offer', subject: 'An offer', why: 'it was made or edited' };
    case 'address':
      return {
        change: `address ${change.path}`,
        subject: change.path,
        why: "it differed from Ghost's own page",
      };
    case 'api':
      return { change: 'api', subject: 'The Content API', why: 'it changed' };
    case 'site':
    case 'unreadable':
    case 'ignored':
      return { change: 'site', subject: 'The site', why: 'an event could not be read' };
  }
}

/** What was done to a post or page, such as "retitled, made paid". */
function asAnEditor(change: EntryChange): string {
  const { effect, changed, after, justPublished } = change;
  if (effect === 'removed') return removalWords(change);
  if (justPublished) return 'published';
  const wordsByField = {
    title: 'retitled',
    slug: 'given a new address',
    visibility: visibilityWords(change),
    tags: 'retagged',
    authors: 'given other authors',
    published_at: 'redated',
    featured: after.featured ? 'featured' : 'no longer featured',
  };
  const done = Object.entries(wordsByField)
    .filter(([field]) => changed.includes(field))
    .map(([, words]) => words);
  if (done.length > 0) return done.join(', ');
  return effect === 'listed' ? 'published or edited' : 'edited';
}

function removalWords({ isDeleted }: EntryChange): string {
  if (isDeleted === undefined) return 'unpublished or deleted';
  return isDeleted ? 'deleted' : 'unpublished';
}

function visibilityWords({ before, after }: EntryChange): string {
  const words = before.visibility === after.visibility ? undefined : NEW_VISIBILITY[after.visibility ?? ''];
  return words ?? 'given other tiers';
}
