// What is done about what the records show. It is saved in the same commit as what was learned.
import { webhooksMissed } from './alarm.js';
import { KINDS, type Learned } from './compare.js';
import { describe } from './describe.js';
import { purgeAndFollowUp } from './follow-up.js';
import type { Discovery } from './log-rules.js';
import { explainByRecords } from './pairing.js';
import { purgeSite, siteCause } from './purges.js';
import { onRoutesYaml } from './routes.js';
import { renewSite } from './new-look.js';
import { FACTS, remember, type Look, type Decision } from './state.js';

/** More than this many posts at once cost less as one purge of the site. */
const MAX_CHANGES = 200;
/** More new posts than this at once are an import, and no news. */
const MAX_NEWS = 10;
const WHILE_DOWN = 'Ghost has changed while the server was down';

export function learn(decision: Decision, { entries, ...others }: Learned): void {
  const { records } = decision.state;
  Object.assign(records, others);
  const complete = KINDS.filter((kind) => records.lists[kind].isComplete);
  remember(decision, FACTS.complete, complete);
  remember(decision, FACTS.logReadThrough, records.logReadThrough);
  remember(decision, FACTS.hashes, records.hashes);
  for (const [id, known] of entries) {
    if (known) records.entries.set(id, known);
    else records.entries.delete(id);
    remember(decision, FACTS.entry + id, known);
  }
}

export function actOn(
  decision: Decision,
  findings: Discovery[],
  { source, askedAt }: Pick<Look, 'source' | 'askedAt'>,
  routes?: string,
): void {
  const because = (why?: string): string | undefined =>
    source === 'start' ? [WHILE_DOWN, why].filter(Boolean).join(': ') : why;
  const uncovered = findings.filter(({ before = Infinity }) => before > decision.state.sitePurgedAt);
  const many = uncovered.length > MAX_CHANGES ? 'many posts have changed' : undefined;
  const wide = uncovered.filter(({ change }) => change?.kind === 'site');
  const siteWide =
    many === undefined && renewSite(decision, wide, source, askedAt) ? undefined : (wide[0]?.why ?? many);
  if (siteWide !== undefined) purgeSite(decision, siteCause(because(siteWide) ?? '', source));
  if (routes !== undefined) onRoutesYaml(decision, routes);

  for (const { change, why, explainsSiteChange } of siteWide === undefined ? uncovered : []) {
    if (change?.kind === 'site') continue;
    if (explainsSiteChange) explainByRecords(decision, change && 'id' in change ? change.id : undefined);
    if (change) purgeAndFollowUp(decision, change, describe(change, source, because(why)), true);
  }
  const posts = findings.flatMap(({ change }) => (change?.kind === 'post' ? change : []));
  const isImport = posts.filter(({ justPublished }) => justPublished).length > MAX_NEWS;
  for (const post of posts)
    decision.effects.push({ type: 'announce', change: isImport ? { ...post, justPublished: false } : post });

  // A bulk edit shows in the log and again in each of its posts.
  const missed = uncovered.filter(({ isAnnounced }) => isAnnounced).length;
  if (source === 'watch' && missed > 0) webhooksMissed(decision, siteWide === undefined ? missed : 1);
}
