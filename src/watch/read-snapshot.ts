import { z } from 'zod';
import { actionsAfter, newestActionId } from '../ghost/action-log.js';
import type { AdminClient } from '../ghost/admin-client.js';
import { listEntries, lookUpEntries } from '../ghost/entries.js';
import { GhostError } from '../ghost/ghost-error.js';
import { quote } from '../ghost/nql.js';
import { isAt, readSite } from '../ghost/site.js';
import { changedSince } from './changed-since.js';
import {
  PLAIN_QUESTIONS,
  hashOf,
  readRecommendations,
  readSettings,
  readStaff,
  readTags,
} from './read-site.js';
import {
  HARMLESS_SETTING,
  UNSEEN_SETTING,
  type EntryKind,
  type Listed,
  type Log,
  type Questions,
  type Snapshot,
} from './snapshot.js';

const KINDS = ['post', 'page'] as const;

/** Reads the action log first, so that whatever it names is in the other answers too. */
export async function readSnapshot(admin: AdminClient, questions: Questions): Promise<Snapshot> {
  const snapshot: Snapshot = { latest: {}, slices: {}, hashes: {}, requests: 0 };
  const { all, slices, lists } = questions;
  const requestsBefore = admin.requests;
  const part = (read: () => Promise<unknown>): Promise<unknown> =>
    read().catch((error: unknown) => {
      if (!(error instanceof GhostError)) throw error;
      snapshot[error.transient ? 'failure' : 'refusal'] ??= error.message;
    });
  const note = (name: string, value: unknown): string => (snapshot.hashes[name] = hashOf(value));

  if (all)
    await part(async () => {
      const log = await readLog(admin, all);
      // Staff also log an edit when they change a preference, so what they show is compared.
      if (all.staff || ('actions' in log && log.actions.some(({ resource }) => resource === 'user')))
        snapshot.staff = await readStaff(admin);
      snapshot.log = log;
    });

  const parts = KINDS.flatMap((kind) => {
    const [after, { isComplete, isLarge }] = [slices[kind], lists[kind]];
    const latest = async (): Promise<Listed> =>
      (snapshot.latest[kind] = await list(admin, kind, questions, !isComplete && !isLarge));
    const slice = async (): Promise<Listed> =>
      (snapshot.slices[kind] = await list(admin, kind, questions, !isComplete, after));
    return [...(all ? [latest] : []), ...(after === undefined ? [] : [slice])];
  }) as (() => Promise<unknown>)[];
  if (all)
    parts.push(
      async () => note('routes.yaml', (snapshot.routes = await admin.text('settings/routes/yaml/'))),
      async () => {
        const settings = await readSettings(admin);
        const shown = settings.filter(({ key }) => !UNSEEN_SETTING.test(key));
        note('a setting', settings);
        note('a shown setting', shown);
        note(
          'the theme',
          settings.filter(({ key }) => key === 'active_theme'),
        );
        note(
          'an access setting',
          shown.filter(({ key }) => !HARMLESS_SETTING.test(key)),
        );
        if (
          all.contentKey &&
          settings.some(({ key, value }) => key === 'recommendations_enabled' && value === true)
        )
          note('a recommendation', await readRecommendations(admin, all.contentKey));
      },
      ...Object.entries(PLAIN_QUESTIONS).map(
        ([name, ask]) =>
          async () =>
            note(name, await ask(admin)),
      ),
    );
  if (all?.boot)
    parts.push(
      async () => note("Ghost's version or configuration", await admin.call('GET', 'config/', z.unknown())),
      async () => {
        const site = await readSite(admin);
        note("the site's address", site.url);
        if (!isAt(site, admin.siteUrl)) snapshot.movedTo = site.url;
      },
    );
  // A Ghost that is down or overloaded is left alone.
  if (!snapshot.failure) await Promise.all(parts.map(part));
  return { ...snapshot, requests: admin.requests - requestsBefore };
}

async function readLog(
  admin: AdminClient,
  { logAfter, changedSince: since }: NonNullable<Questions['all']>,
): Promise<Log> {
  const actions = logAfter === undefined ? undefined : await actionsAfter(admin, logAfter);
  if (!actions) {
    const newest = await newestActionId(admin);
    return { newest, hasChanged: since !== undefined && (await changedSince(admin, since)) };
  }
  const named = KINDS.map((kind) => {
    const ids = actions.flatMap(({ resource, resourceId }) => (resource === kind && resourceId) || []);
    return lookUpEntries(admin, kind, [...new Set(ids)]);
  });
  const edited = actions.flatMap(
    ({ resource, event, resourceId }) => (resource === 'tag' && event === 'edited' && resourceId) || [],
  );
  const [tags, ...entries] = await Promise.all([readTags(admin, [...new Set(edited)]), ...named]);
  return { actions, entries: entries.flat(), tags };
}

/** Those last edited or, with `after`, the next by id. */
async function list(
  admin: AdminClient,
  kind: EntryKind,
  { lists, known }: Questions,
  withCards: boolean,
  after?: string,
): Promise<Listed> {
  const query =
    after === undefined
      ? { order: 'updated_at desc' }
      : { order: 'id asc', filter: after && `id:>${quote(after)}` };
  const { entries, total } = await listEntries(admin, kind, query, withCards);
  if (!lists[kind].isComplete) return { entries, total };
  const lacking = entries.filter(
    ({ id, updated_at }) => !known.get(id)?.card || known.get(id)?.updatedAt !== (updated_at ?? undefined),
  );
  const detailed = await lookUpEntries(
    admin,
    kind,
    lacking.map(({ id }) => id),
  );
  return { entries: entries.map((entry) => detailed.find(({ id }) => id === entry.id) ?? entry), total };
}
