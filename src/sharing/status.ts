// Words for the operator on whether members' pages are shared, and if not, why.
// The server loads this file with sharing off too, so it imports only types.
import type { RenderTally } from './recent-renders.js';

export interface SharingStatus {
  /** `on` if at least some pages can be shared. */
  state: 'off' | 'on' | 'unable';
  words: string;
}

/** Why no page is shared, although the setting is on. */
export type SharingObstacle =
  | { kind: 'missing-settings' }
  | { kind: 'nodes-decline'; urls: string[] }
  | { kind: 'tiers-unknown'; problem: string }
  | { kind: 'private-site' }
  | { kind: 'web-analytics' }
  | { kind: 'cache-members-content' }
  | { kind: 'no-stand-in'; problem: string }
  | { kind: 'theme'; renders: RenderTally };

export interface SharingSummary {
  standInCount: number;
  /** Why a further stand-in could not be made. */
  standInProblem?: string;
  renders: RenderTally;
}

export function statusOff(): SharingStatus {
  return { state: 'off', words: "Members' pages are not shared, since SHARE_MEMBER_PAGES is off." };
}

export function statusUnable(obstacle: SharingObstacle): SharingStatus {
  return { state: 'unable', words: `Members' pages are not shared: ${obstacleWords(obstacle)}` };
}

export function statusOn({ standInCount, standInProblem, renders }: SharingSummary): SharingStatus {
  const noun = standInCount === 1 ? 'stand-in' : 'stand-ins';
  const sentences = [`Members' pages are shared, with ${standInCount} ${noun}.`];
  if (renders.shared < renders.total) sentences.push(`Of ${tallyWords(renders)}; those come from Ghost.`);
  if (standInProblem) sentences.push(`A stand-in could not be made. ${standInProblem}`);
  return { state: 'on', words: sentences.join(' ') };
}

function obstacleWords(obstacle: SharingObstacle): string {
  switch (obstacle.kind) {
    case 'missing-settings':
      return 'that takes GHOST_ADMIN_API_KEY and GHOST_ORIGIN_URL. Set them.';
    case 'nodes-decline':
      return `${obstacle.urls.join(', ')} does not take part. It needs this release's VCL, with xkey.vcl and link keys.`;
    case 'tiers-unknown':
      return `Ghost does not say which tiers they hold. ${obstacle.problem}`;
    case 'private-site':
      return 'the site is private.';
    case 'web-analytics':
      return "Ghost's web analytics put each member's id in every page. Turn those off under Settings > Analytics, or turn SHARE_MEMBER_PAGES off.";
    case 'cache-members-content':
      return "Ghost's own cacheMembersContent is on. Turn it off in Ghost's configuration.";
    case 'no-stand-in':
      return `no stand-in could be made. ${obstacle.problem}`;
    case 'theme':
      return `of ${tallyWords(obstacle.renders)}. That is up to the theme.`;
  }
}

function tallyWords({ total, personal, different }: RenderTally): string {
  return `the last ${total} rendered, ${personal} showed the member's own details and ${different} differed between members`;
}
