import type { Config } from '../settings/config.js';
import { DELIVERY, PROMISE, VCL } from '../timing.js';

/** What each setting gives up of the promise, with the way back. The log, `status` and `doctor` all say it. */
export function weakenedBy({
  PURGE_REPEAT_SECONDS: repeat,
  WATCH_RATE: rate,
  CARD_PAGES,
  ON_START,
  GHOST_ADMIN_API_KEY: key,
}: Config): string[] {
  const safe = DELIVERY.repeat / 1000;
  const race = `PURGE_REPEAT_SECONDS is ${repeat}, so a page that Ghost is rendering during a purge can stay stale`;
  const warnings: [boolean, string][] = [
    [
      repeat < safe,
      `${race} for up to a day: the VCL stores a render of up to ${VCL.trustedRender / 1000} s. Set it to ${safe}.`,
    ],
    [repeat > safe, `${race} for that many seconds. Set it to ${safe}.`],
    [
      rate === 0,
      'WATCH_RATE is 0, so a change whose webhook is lost can stay hidden for a day. Set it to 1.',
    ],
    [
      rate > 0 && rate < 1,
      `WATCH_RATE is ${rate}, so a change whose webhook is lost can take ${Math.ceil(PROMISE.untold / 1000 / rate)} s to show. Set it to 1.`,
    ],
    [
      CARD_PAGES === 'keep',
      "CARD_PAGES is keep, so other pages show a post's old card until the audit finds them. Set it to expire.",
    ],
    [
      key ? ON_START === 'keep' && rate === 0 : ON_START === 'keep' || ON_START === 'expire',
      `ON_START is ${ON_START}, so a post withdrawn while the sidecar was down may still be read after its start. Set it to auto.`,
    ],
  ];
  return warnings.flatMap(([applies, warning]) => (applies ? warning : []));
}
