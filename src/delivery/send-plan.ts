import { SITE } from '../plan/keys.js';
import type { Plan } from '../plan/plan.js';
import { PathPurger } from './path-purger.js';
import type { Repeat, VarnishNode, VclKind } from './varnish-node.js';

/**
 * Carries out a plan on one node, once. The keys are always sent first, and the answer tells whether the node's
 * VCL knows keys. If it does not, the plan's addresses are purged one by one.
 *
 * @throws if any request fails. Sending the whole plan again is safe.
 */
export async function sendPlan(node: VarnishNode, plan: Plan, repeat?: Repeat): Promise<VclKind> {
  const isCosmetic = isCosmeticChange(plan);
  const changesEveryPage = plan.purge.includes(SITE) || isCosmetic;

  // A plain VCL ignores the keys and purges the request's path. That path is the home page if
  // pages have changed, and otherwise one that has no page.
  const changesPages = changesEveryPage || plan.paths.length > 0;
  const requestPath = changesPages ? node.home : node.noPage;
  const vcl = await node.invalidate(plan.purge, plan.expire, requestPath, repeat);

  if (vcl === 'plain') {
    const purger = new PathPurger(node, [requestPath]);
    await (changesEveryPage ? purger.purgeSite(plan) : purger.purgePlan(plan));
  }
  // The first edition of the VCL serves an expired page to its next reader, however late, so expiring is not enough.
  if (vcl === 'xkey' && node.edition === 1 && isCosmetic) await node.invalidate([SITE], []);
  return vcl;
}

/** A start of the sidecar expires the site too, but only as a precaution, and purges nothing beside it. */
function isCosmeticChange(plan: Plan): boolean {
  return plan.expire.includes(SITE) && plan.purge.length > 0;
}
