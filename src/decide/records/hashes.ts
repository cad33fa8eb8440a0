// What may show on every page is not remembered, only its hash. This says what a different hash means for readers.
import { HASH_NAMES, type Snapshot } from '../../watch/snapshot.js';
import { siteDiscovery, type Discovery } from './discovery.js';
import { actionsIn, doneBy, isRecent } from './log-rules.js';
import type { KnownRecords } from './state.js';

type HashKind = keyof typeof HASH_NAMES;

/** The reason in the log. The two subsets of the settings are never reported by themselves. */
const REASONS = {
  tiers: 'a membership tier has changed',
  newsletters: "a newsletter's set-up has changed",
  recommendations: 'a recommendation has changed',
  allSettings: 'a setting has changed',
  theme: 'the theme has changed',
  routes: 'routes.yaml has changed',
  siteUrl: "the site's address has changed",
  ghostConfig: "Ghost's version or configuration has changed",
} satisfies Partial<Record<HashKind, string>>;

/** Of all these, only a tier always has a webhook, so for no other is a missing webhook blamed. */
export function compareHashes(records: KnownRecords, snapshot: Snapshot, now: number): Discovery[] {
  const known = (kind: HashKind): string | undefined => records.hashes[HASH_NAMES[kind]];
  const polled = (kind: HashKind): string | undefined => snapshot.hashes[HASH_NAMES[kind]];
  const isSame = (kind: HashKind): boolean => known(kind) === polled(kind);
  const hasChanged = (kind: HashKind): boolean =>
    known(kind) !== undefined && polled(kind) !== undefined && !isSame(kind);

  const discoveries: Discovery[] = [];
  const addIfChanged = (kind: keyof typeof REASONS, details: Discovery = {}): void => {
    if (hasChanged(kind)) {
      discoveries.push(siteDiscovery(REASONS[kind], { explainsSiteChange: true, ...details }));
    }
  };
  const lastSetting = actionsIn(snapshot).findLast(({ resource }) => resource === 'setting');
  const happenedBefore = lastSetting && doneBy(lastSetting);

  // Tiers and newsletters are cosmetic, since a visitor is refused the same posts whatever they say.
  addIfChanged('tiers', { isCosmetic: true, hasWebhook: true });
  addIfChanged('newsletters', { isCosmetic: true });
  addIfChanged('recommendations');
  if (hasChanged('allSettings') && isSame('shownSettings')) {
    discoveries.push({ explainsSiteChange: lastSetting !== undefined && isRecent(lastSetting, now) });
  } else {
    addIfChanged('allSettings', { happenedBefore, isCosmetic: isSame('accessSettings') });
  }
  // The theme is one of the settings, which have explained its `site.changed` already.
  // Another theme is not cosmetic: it withdraws the stylesheets and scripts that the stored pages need.
  addIfChanged('theme', { happenedBefore, explainsSiteChange: false });
  addIfChanged('routes');
  addIfChanged('siteUrl');
  // Only a start of Ghost changes its configuration, and after one the audit renews the pages.
  addIfChanged('ghostConfig', { change: { kind: 'api' }, explainsSiteChange: false });
  return discoveries;
}
