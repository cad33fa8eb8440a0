import type { Change } from '../webhook/change.js';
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
  return { change: name, subject, why: why ?? reason, source };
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
