import type { Config } from '../settings/config.js';
import { DELIVERY, PROMISE, VCL } from '../timing.js';

/**
 * A warning for each setting that gives up part of the promise in the README, with the way back.
 * The log, `status` and `doctor` all show them.
 */
export function weakenedBy(config: Config): string[] {
  const warnings = [repeatWarning(config), watchWarning(config), cardWarning(config), startWarning(config)];
  return warnings.filter((warning) => warning !== undefined);
}

function repeatWarning({ PURGE_REPEAT_SECONDS: seconds }: Config): string | undefined {
  const safe = DELIVERY.repeat / 1000;
  const race = `PURGE_REPEAT_SECONDS is ${seconds}, so a page that Ghost is rendering during a purge can stay stale`;
  if (seconds < safe) {
    return `${race} for up to a day: the VCL stores a render of up to ${VCL.trustedRender / 1000} s. Set it to ${safe}.`;
  }
  if (seconds > safe) return `${race} for that many seconds. Set it to ${safe}.`;
  return undefined;
}

function watchWarning({ WATCH_RATE: rate }: Config): string | undefined {
  if (rate === 0) {
    return 'WATCH_RATE is 0, so a change whose webhook is lost can stay hidden for a day. Set it to 1.';
  }
  if (rate > 0 && rate < 1) {
    const seconds = Math.ceil(PROMISE.untold / 1000 / rate);
    return `WATCH_RATE is ${rate}, so a change whose webhook is lost can take ${seconds} s to show. Set it to 1.`;
  }
  return undefined;
}

function cardWarning({ CARD_PAGES }: Config): string | undefined {
  if (CARD_PAGES !== 'keep') return undefined;
  return "CARD_PAGES is keep, so other pages show a post's old card until the audit finds them. Set it to expire.";
}

function startWarning(config: Config): string | undefined {
  if (!mayMissWithdrawnPost(config)) return undefined;
  return `ON_START is ${config.ON_START}, so a post withdrawn while the sidecar was down may still be read after its start. Set it to auto.`;
}

function mayMissWithdrawnPost({ ON_START, WATCH_RATE, GHOST_ADMIN_API_KEY }: Config): boolean {
  // With a key, a poll finds the post, unless the settings turn off both the catch-up and the watch.
  if (GHOST_ADMIN_API_KEY) return ON_START === 'keep' && WATCH_RATE === 0;
  return ON_START === 'keep' || ON_START === 'expire';
}
