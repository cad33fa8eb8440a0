// What is done about the changes that a poll has discovered.
import { onWebhooksMissed } from '../alarm/alarm.js';
import type { Decision } from '../decision.js';
import type { Source } from '../events.js';
import { describe, siteCause } from '../purges/describe.js';
import { purgeSite } from '../purges/purge-site.js';
import type { Discovery } from '../records/discovery.js';
import { onRoutesYaml } from '../routes/routes.js';
import { purgeAndSpotCheck } from '../spot-checks/spot-check.js';
import { explainByPoll, oldestWaitingAt } from '../webhooks/pairing.js';
import { expireSiteIfCosmetic } from './cosmetic-change.js';

/** More changes than this at once cost less as one purge of the site. */
const MAX_CHANGES = 200;
/** More new posts than this at once are an import, of which no reader is to be notified. */
const MAX_NEW_POSTS = 10;
const WHILE_DOWN = 'Ghost has changed while the server was down';

interface FinishedPoll {
  source: Source;
  askedAt: number;
  routesYaml?: string;
}

export function actOnDiscoveries(decision: Decision, discoveries: Discovery[], poll: FinishedPoll): void {
  const { sitePurgedAt } = decision.state.purges;
  const uncovered = discoveries.filter(({ happenedBefore = Infinity }) => happenedBefore > sitePurgedAt);

  const reach = actOnSite(decision, uncovered, poll);
  // New routes come after a purge of the site, lest they cause a second, and before the purges that go by them.
  if (poll.routesYaml !== undefined) onRoutesYaml(decision, poll.routesYaml);
  if (reach !== 'purged') {
    for (const discovery of uncovered) {
      if (!isSiteWide(discovery)) actOnOne(decision, discovery, poll.source);
    }
  }
  announcePosts(decision, discoveries);

  const missed = uncovered.filter(({ hasWebhook }) => hasWebhook).length;
  // A bulk edit shows in the log and again in each of its posts, so a purge of the site counts as one change.
  if (poll.source === 'watch' && missed > 0) onWebhooksMissed(decision, reach === 'purged' ? 1 : missed);
}

const isSiteWide = ({ change }: Discovery): boolean => change?.kind === 'site';

/** Purges or expires the whole site if the discoveries call for it, and says which it did. */
function actOnSite(
  decision: Decision,
  discoveries: Discovery[],
  poll: FinishedPoll,
): 'purged' | 'expired' | 'spared' {
  const siteWide = discoveries.filter(isSiteWide);
  if (discoveries.length <= MAX_CHANGES) {
    if (siteWide.length === 0) return 'spared';
    if (expireSiteIfCosmetic(decision, siteWide, poll)) return 'expired';
  }
  const why = siteWide[0]?.why ?? 'many posts have changed';
  purgeSite(decision, siteCause(poll.source === 'start' ? whileDown(why) : why, poll.source));
  return 'purged';
}

function actOnOne(decision: Decision, { change, why, explainsSiteChange }: Discovery, source: Source): void {
  const entryId = change && 'id' in change ? change.id : undefined;
  if (explainsSiteChange) explainByPoll(decision, entryId);
  if (!change) return;
  const cause = describe(change, source, source === 'start' ? whileDown(why) : why);
  // If the change's `site.changed` has just come, there is still time to serve expired pages.
  const toldAt = oldestWaitingAt(decision.state);
  const isJustTold = source === 'webhook' && explainsSiteChange && toldAt < Infinity;
  purgeAndSpotCheck(
    decision,
    change,
    isJustTold ? { cause, isLate: false, toldAt } : { cause, isLate: true },
  );
}

const whileDown = (why: string | undefined): string => (why ? `${WHILE_DOWN}: ${why}` : WHILE_DOWN);

function announcePosts({ effects }: Decision, discoveries: Discovery[]): void {
  const posts = discoveries.flatMap(({ change }) => (change?.kind === 'post' ? [change] : []));
  const isImport = posts.filter(({ justPublished }) => justPublished).length > MAX_NEW_POSTS;
  for (const post of posts) {
    effects.push({ type: 'announce', change: isImport ? { ...post, justPublished: false } : post });
  }
}
