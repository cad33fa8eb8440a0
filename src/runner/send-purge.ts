import type { Purge } from '../decide/events.js';
import { LINKED, SITE } from '../plan/keys.js';
import type { History } from './history.js';
import type { RunnerParts } from './runner.js';

/** The one way out. It queues the work before it returns; the promise is for the first attempt on every node. */
export async function sendPurge(
  purge: Purge,
  history: History,
  { fleet, samples, metrics, log }: RunnerParts,
): Promise<void> {
  const {
    plan: { what, ...plan },
    cause: { change, why, source },
    role,
  } = purge;
  const [started, sending, past] = [performance.now(), fleet.send(plan), history.add(purge)];
  if ([SITE, LINKED].some((key) => plan.purge.includes(key) || plan.expire.includes(key))) samples?.clear();

  const nodes = await sending;
  const ms = performance.now() - started;
  const results = Object.values(nodes);
  const everywhere = results.length > 0 && !results.includes('queued');
  if (everywhere && past) past.ms = Math.round(ms);
  if (everywhere && role === 'change') metrics.purgeSeconds.observe(ms / 1000);
  const level = role === 'routine' ? 'debug' : everywhere ? 'info' : 'warn';
  if (!log.isLevelEnabled(level)) return;
  const keys = { purged: plan.purge.join(' '), expired: plan.expire.join(' ') };
  log[level](
    {
      [role === 'change' ? 'change' : 'follows']: change,
      why,
      what,
      source,
      ...keys,
      nodes,
      ms: Math.round(ms),
    },
    `${everywhere ? 'purged' : 'queued for retry'}${role === 'change' ? '' : ': further pages'}`,
  );
}
