// Changes that may show on every page, and which of them withdraw nothing.
import { RECORDS } from '../timing.js';
import { HARMLESS_SETTING, type Action, type Snapshot, type Tag } from '../watch/snapshot.js';
import { isRecent, siteFinding, type Discovery } from './log-rules.js';
import type { Records } from './state.js';

/** Ghost sends no webhook for some changes to any of these but a tier, so none is blamed. */
export function compareHashes(known: Records['hashes'], { hashes, log }: Snapshot, now: number): Discovery[] {
  const has = (name: string): boolean => name in hashes && (known[name] ?? hashes[name]) !== hashes[name];
  const keeps = (name: string): boolean => known[name] === hashes[name];
  const found = (name: string, more: Partial<Discovery> = {}): Discovery[] =>
    has(name) ? [{ ...siteFinding(`${name} has changed`, false), explainsSiteChange: true, ...more }] : [];

  const setting =
    log && 'actions' in log ? log.actions.findLast(({ resource }) => resource === 'setting') : undefined;
  const before = setting && setting.at + RECORDS.second;
  const isUnseen = has('a setting') && keeps('a shown setting');
  return [
    // A visitor is refused a post whatever these two say.
    ...found('a membership tier', { isHarmless: true, isAnnounced: true }),
    ...found("a newsletter's set-up", { isHarmless: true }),
    ...found('a recommendation'),
    ...(isUnseen
      ? [{ explainsSiteChange: setting !== undefined && isRecent(setting, now) }]
      : found('a setting', { before, isHarmless: keeps('an access setting') })),
    // The theme is one of the settings, which have explained it.
    ...found('the theme', { before, isHarmless: true, isTheme: true, explainsSiteChange: false }),
    ...found('routes.yaml'),
    ...found("the site's address"),
    // The audit renews the pages after a start.
    ...found("Ghost's version or configuration", { change: { kind: 'api' }, explainsSiteChange: false }),
  ];
}

/** What to add to the finding for an action that withdraws nothing. An old one has no time left to be served in. */
export function harmlessAction(
  action: Action,
  tags: Tag[],
  records: Records,
  now: number,
): Partial<Discovery> | undefined {
  const { resource, resourceId, event, key = '' } = action;
  if (!isRecent(action, now)) return undefined;
  // One request logs each of its settings, so it is their hash that explains its site.changed.
  if (resource === 'setting') return HARMLESS_SETTING.test(key) ? { isHarmless: true } : undefined;
  const tag = resource === 'tag' && event === 'edited' && tags.find(({ id }) => id === resourceId);
  return tag && keepsItsAddress(tag, records)
    ? { isHarmless: true, explainsSiteChange: true, tag: tag.slug }
    : undefined;
}

/** Ghost keeps no old slug, but the remembered posts have it. One that begins with "hash-" was made as an internal tag. */
function keepsItsAddress({ slug, visibility }: Tag, { entries, lists }: Records): boolean {
  if (visibility !== 'public' || slug.startsWith('hash-') || !lists.post.isComplete) return false;
  return [...entries.values()].some(({ archives }) =>
    archives.some((each) => each.route === 'tag' && each.slug === slug),
  );
}
