// Whether members' pages are shared, and if not, why.
import type { Origin } from './origin.js';
import type { StandIns } from './stand-ins.js';

export interface SharingStatus {
  /** `on` if at least some pages can be shared. */
  state: 'off' | 'on' | 'unable';
  words: string;
}

export const unable = (why: string): SharingStatus => ({
  state: 'unable',
  words: `Members' pages are not shared: ${why}`,
});

export async function obstacleIn(origin: Origin, standIns: StandIns): Promise<string | undefined> {
  const asking = origin.read(
    origin.at(origin.site.pathname),
    standIns.all[0]?.session,
    AbortSignal.timeout(3000),
  );
  const home = await asking.catch(() => undefined);
  if (String(home?.headers.location).includes('/private/')) return 'the site is private.';
  if (home?.body.includes('tb_member_uuid'))
    return "Ghost's web analytics put each member's id in every page. Turn those off under Settings > Analytics, or turn SHARE_MEMBER_PAGES off.";
  if (home?.headers['x-member-cache-tier'])
    return "Ghost's own cacheMembersContent is on. Turn it off in Ghost's configuration.";
  return standIns.all.length === 0 && standIns.problem
    ? `no stand-in could be made. ${standIns.problem}`
    : undefined;
}

export function summary(lately: string[], { all, problem }: StandIns): SharingStatus {
  const count = (outcome: string): number => lately.filter((each) => each === outcome).length;
  const tally = `${count('personal')} showed the member's own details and ${count('different')} differed between members`;
  if (lately.length > 0 && count('shared') === 0)
    return unable(`of the last ${lately.length} rendered, ${tally}. That is up to the theme.`);
  const words = [
    `Members' pages are shared, with ${all.length} ${all.length === 1 ? 'stand-in' : 'stand-ins'}.`,
    count('shared') < lately.length &&
      `Of the last ${lately.length} rendered, ${tally}; those come from Ghost.`,
    problem && `A stand-in could not be made. ${problem}`,
  ];
  return { state: 'on', words: words.filter(Boolean).join(' ') };
}
