import { actionsAfter, newestActionId } from '../ghost/action-log.js';
import type { AdminClient } from '../ghost/admin-client.js';
import { lookUpEntries } from '../ghost/entries.js';
import { GhostError } from '../ghost/ghost-error.js';
import { changedSince } from './changed-since.js';
import { readOffers, readTags } from './read-site.js';
import type { Action, ActionLogReading, PollRequest } from './snapshot.js';

/**
 * Reads Ghost's action log from the last known action on, with the posts, pages, tags and offers that it names.
 * If the log cannot be followed from there, it finds the place to go on from next time.
 */
export async function readLog(
  admin: AdminClient,
  asked: NonNullable<PollRequest['all']>,
): Promise<ActionLogReading> {
  const actions = asked.logAfter === undefined ? undefined : await actionsAfter(admin, asked.logAfter);
  if (!actions) {
    const newest = await newestActionId(admin);
    if (asked.changedSince === undefined) return { newest, hasChanged: false };
    return { newest, hasChanged: await changedSince(admin, asked.changedSince) };
  }

  const edits = actions.filter(({ event }) => event === 'edited');
  const [posts, pages, tags, offers] = await Promise.all([
    lookUpEntries(admin, 'post', idsNamed(actions, 'post')),
    lookUpEntries(admin, 'page', idsNamed(actions, 'page')),
    readTags(admin, idsNamed(edits, 'tag')),
    readOffers(admin, idsNamed(actions, 'offer')),
  ]);
  return { actions, entries: [...posts, ...pages], tags, offers };
}

/** The actions after the one with this id, in one request. Undefined if Ghost does not give them. */
export async function readActions(admin: AdminClient, afterId: string): Promise<Action[] | undefined> {
  try {
    return await actionsAfter(admin, afterId);
  } catch (error) {
    if (error instanceof GhostError) return undefined;
    throw error;
  }
}

/** The id of each record of this resource that the actions name, once. A bulk edit names none. */
function idsNamed(actions: Action[], resource: string): string[] {
  const ids = new Set<string>();
  for (const action of actions) {
    if (action.resource === resource && action.resourceId) ids.add(action.resourceId);
  }
  return [...ids];
}
