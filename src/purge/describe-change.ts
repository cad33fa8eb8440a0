import type { Change } from '../webhook/change.js';

const REASONS = {
  body: 'only its body changed',
  card: 'its card may have changed',
  access: 'its visibility changed',
  retagged: 'its tags changed',
  listed: 'it may have a new place in lists',
  removed: 'it was unpublished or deleted',
  none: 'it is not public',
};

export interface Description {
  /** For the log, such as "post my-slug". */
  change: string;
  /** For the status page, which must tell nothing of a draft. */
  subject: string;
  why: string;
}

export function describeChange(change: Change): Description {
  switch (change.kind) {
    case 'post':
    case 'page': {
      const { title, slug } = change.effect === 'removed' ? change.before : change.after;
      return {
        change: `${change.kind} ${change.after.slug}`,
        subject: `The ${change.kind} “${title ?? slug}”`,
        why: REASONS[change.effect],
      };
    }
    case 'tag':
      return { change: `tag ${change.slug}`.trim(), subject: 'A tag', why: `it was ${change.action}` };
    case 'address':
      return {
        change: `address ${change.path}`,
        subject: change.path,
        why: "it differed from Ghost's own page",
      };
    case 'api':
      return { change: 'api', subject: 'The Content API', why: 'it changed' };
    default:
      return { change: 'site', subject: 'The site', why: 'an event could not be read' };
  }
}
