import type { Change, EntryChange } from '../webhook/change.js';
import type { Cause, Source } from './events.js';

const REASONS = {
  body: 'only its body changed',
  card: 'its card may have changed',
  access: 'its visibility changed',
  retagged: 'its tags changed',
  listed: 'it may have a new place in lists',
  removed: 'it was unpublished or deleted',
  none: 'it is not public',
};

export function describe(change: Change, source: Source, why?: string): Cause {
  const [name, subject, reason] = wordsFor(change);
  return {
    change: name,
    subject,
    why: why ?? reason,
    told: 'id' in change ? asAnEditor(change) : undefined,
    source,
  };
}

const READERS: Record<string, string> = {
  public: 'made public',
  members: 'made members-only',
  paid: 'made paid',
  tiers: 'limited to some tiers',
};

function asAnEditor({ effect, changed, before, after, justPublished, isDeleted }: EntryChange): string {
  if (effect === 'removed')
    return isDeleted ? 'deleted' : isDeleted === false ? 'unpublished' : 'unpublished or deleted';
  if (justPublished) return 'published';
  const words = {
    title: 'retitled',
    slug: 'given a new address',
    visibility:
      (before.visibility !== after.visibility && READERS[after.visibility ?? '']) || 'given other tiers',
    tags: 'retagged',
    authors: 'given other authors',
    published_at: 'redated',
    featured: after.featured ? 'featured' : 'no longer featured',
  };
  const done = Object.entries(words).flatMap(([field, word]) => (changed.includes(field) ? word : []));
  return done.join(', ') || (effect === 'listed' ? 'published or edited' : 'edited');
}

function wordsFor(change: Change): [string, string, string] {
  switch (change.kind) {
    case 'post':
    case 'page': {
      const { title, slug } = change.effect === 'removed' ? change.before : change.after;
      return [
        `${change.kind} ${change.after.slug}`,
        `The ${change.kind} “${title ?? slug}”`,
        REASONS[change.effect],
      ];
    }
    case 'tag':
      return [`tag ${change.slug}`.trim(), 'A tag', `it was ${change.action}`];
    case 'address':
      return [`address ${change.path}`, change.path, "it differed from Ghost's own page"];
    case 'api':
      return ['api', 'The Content API', 'it changed'];
    default:
      return ['site', 'The site', 'an event could not be read'];
  }
}
