// Finds out whether webhooks that are not on record have the sidecar's secret. Ghost lets no key list them,
// so Ghost is made to send one, and the running sidecar's metrics tell what became of it.
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { probe } from '../../checks/probe.js';
import type { AdminClient } from '../../ghost/admin-client.js';
import { WHERE_IN_GHOST } from '../webhooks.js';

/** Ghost never sends a delivery again, and gives up on one after 2 s, which a busy machine may need. */
const ATTEMPTS = 4;
const ATTEMPT_MS = 5000;
const POLL_MS = 200;
const NO_SUCH_ID = '0'.repeat(24);
const DELIVERY_COUNTER = /^ghost_sidecar_deliveries_total\{outcome="([\w-]+)"\} (\d+)$/gm;
const SECRET_REFUSALS = ['wrong-secret', 'missing-header'];

const START_AFRESH = `Or delete the webhooks ${WHERE_IN_GHOST}, and install makes new ones.`;

export interface UnprovenWebhooks {
  admin: AdminClient;
  /** Where Ghost sends them. */
  target: string;
  /** Where the running sidecar is reached. */
  sidecarUrl: string;
  settingsFile: string;
}

/** Returns once the sidecar has accepted a delivery from Ghost. Otherwise it throws, with the fix. */
export async function proveSecret({
  admin,
  target,
  sidecarUrl,
  settingsFile,
}: UnprovenWebhooks): Promise<void> {
  const before = await countDeliveries(sidecarUrl);
  for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
    await provokeSiteChanged(admin);
    const outcomes = await awaitOutcomes(sidecarUrl, before);
    if (outcomes.includes('accepted')) return;
    if (outcomes.some((outcome) => SECRET_REFUSALS.includes(outcome))) {
      throw new Error(
        `The webhooks in Ghost have another secret than GHOST_WEBHOOK_SECRET, so edits take up to 30 s to show. Copy that setting from the old server, run "sudo ghost-sidecar --config ${settingsFile} config GHOST_WEBHOOK_SECRET -" and paste it. ${START_AFRESH}`,
      );
    }
  }
  throw new Error(
    `The sidecar accepted no delivery to ${target}, so the secret of the webhooks in Ghost could not be tried. If that name still leads to the old server, point it at this one. ${START_AFRESH}`,
  );
}

/** Ghost sends `site.changed` after any bulk edit. This one matches no post, so it changes nothing. */
async function provokeSiteChanged(admin: AdminClient): Promise<void> {
  await admin.call('PUT', 'posts/bulk/', z.unknown(), {
    query: { filter: `id:'${NO_SUCH_ID}'` },
    body: { bulk: { action: 'unfeature', meta: {} } },
  });
}

/** The outcomes of the deliveries since `before`. A refusal does not end the wait, since anyone can cause one. */
async function awaitOutcomes(sidecarUrl: string, before: Map<string, number>): Promise<string[]> {
  const deadline = Date.now() + ATTEMPT_MS;
  for (;;) {
    const counts = [...(await countDeliveries(sidecarUrl))];
    const risen = counts.filter(([outcome, count]) => count > (before.get(outcome) ?? 0));
    const outcomes = risen.map(([outcome]) => outcome);
    if (outcomes.includes('accepted') || Date.now() >= deadline) return outcomes;
    await sleep(POLL_MS);
  }
}

/** How many deliveries the sidecar has had since its start, by outcome. */
async function countDeliveries(sidecarUrl: string): Promise<Map<string, number>> {
  const { data } = await probe(`${sidecarUrl}/metrics`, 'Check that the sidecar runs.');
  const counters = [...String(data).matchAll(DELIVERY_COUNTER)];
  return new Map(counters.map(([, outcome = '', count]) => [outcome, Number(count)]));
}
