import { LINKED, SITE, TICKED, TICK_MS, tickKey } from '../plan/keys.js';
import type { Plan } from '../plan/plan.js';
import { DELIVERY } from '../timing.js';

/**
 * The plan to send a few seconds after `purged`, to remove the old pages that Ghost was still rendering at the
 * time of that purge. NodeQueue's comment has an example.
 *
 * Repeating a wide key, such as `site`, would empty the cache a second time. So the VCL gives each page its wide
 * keys once more with a tick, the tenth of a second in which the render began: `site:17981281828`. The repeat
 * names only the ticks up to the purge, and spares every page fetched since. Narrow keys are repeated as they are.
 *
 * @param lastTick The node's own time when the purge ended. Without one, its VCL gives pages no ticks.
 * @param tookMs How long the purge took. It may have acted at any point of that time.
 */
export function repeatOf(purged: Plan, lastTick: number | undefined, tookMs: number): Plan {
  if (lastTick === undefined) return purged;
  const tickCount = Math.ceil((DELIVERY.inFlight + tookMs) / TICK_MS) + 1;
  const ticks = Array.from({ length: tickCount }, (_, ticksBefore) => lastTick - ticksBefore);
  return {
    ...purged,
    purge: narrowToTicks(replaceCardKeys(purged.purge), ticks),
    expire: narrowToTicks(replaceCardKeys(purged.expire), ticks),
  };
}

/**
 * A `card:` key marks the pages that show a post's teaser, and `linked` all pages with link keys (plan/keys.ts).
 * After a publish every page may show the new post's card, so the card's key is as wide as `linked`, but it has
 * no ticks. Where the plan reaches every linked page anyway, `site` takes the place of the cards' keys: its
 * ticks cover every render that was under way.
 */
function replaceCardKeys(keys: string[]): string[] {
  if (!keys.includes(LINKED)) return keys;
  return [SITE, ...keys.filter((key) => !key.startsWith('card:'))];
}

function narrowToTicks(keys: string[], ticks: number[]): string[] {
  return keys.flatMap((key) => (TICKED.includes(key) ? ticks.map((tick) => tickKey(key, tick)) : [key]));
}
