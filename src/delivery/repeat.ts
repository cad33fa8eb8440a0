import { LINKED, SITE, TICKED, TICK_MS, tickKey } from '../plan/keys.js';
import { DELIVERY } from '../timing.js';
import { Batch } from './batch.js';

/**
 * What to send again for the fetches that a purge passed in flight. Of a key that reaches many pages, that is
 * only those whose render had begun. `tick` is the node's time when the purge ended, and `tookMs` how long it took.
 */
export function repeatOf(purged: Batch, tick: number | undefined, tookMs: number): Batch {
  if (tick === undefined) return purged;
  const length = Math.ceil((DELIVERY.inFlight + tookMs) / TICK_MS) + 1;
  const narrow = (keys: string[]): string[] =>
    withoutCards(keys).flatMap((key) =>
      TICKED.includes(key) ? Array.from({ length }, (_, before) => tickKey(key, tick - before)) : key,
    );
  const [plan, repeat] = [purged.toPlan(), new Batch()];
  repeat.add(
    { ...plan, purge: narrow(plan.purge), expire: narrow(plan.expire) },
    purged.lastJob,
    purged.since,
    purged.changes,
  );
  return repeat;
}

/** Each page fetched since a publish has the new post's card. Beside every page, the site's ticks can stand for it. */
function withoutCards(keys: string[]): string[] {
  return keys.includes(LINKED) ? [SITE, ...keys.filter((key) => !key.startsWith('card:'))] : keys;
}
