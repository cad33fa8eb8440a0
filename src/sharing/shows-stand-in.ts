import { createHash } from 'node:crypto';
import { STAND_IN_DOMAIN } from '../ghost/stand-ins.js';
import type { StandIn } from './stand-in.js';

/** Whether a page shows anything of the stand-in. Its avatar's address holds a hash of its mail address. */
export function showsStandIn(text: string, { id, uuid, word, session }: StandIn): boolean {
  const avatar = createHash('md5')
    .update(word + STAND_IN_DOMAIN)
    .digest('hex');
  const cookieValues = session.split('; ').map((pair) => pair.slice(pair.indexOf('=') + 1));
  const lower = text.toLowerCase();
  return [id, uuid, word, avatar, ...cookieValues].some((mark) => lower.includes(mark.toLowerCase()));
}
