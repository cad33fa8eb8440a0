import type { AdminOptions } from '../ghost/admin-client.js';
import type { MemberResult } from './ensure-member.js';
import type { MemberInput } from './member-input.js';

/**
 * Makes sure that the address is a Ghost member with these labels. An existing member only gains
 * labels, and is never mailed. It rejects with an error named InvalidMemberError or GhostError.
 */
export async function addMember(ghost: AdminOptions, member: MemberInput): Promise<MemberResult> {
  // Loaded here, so that users of the middleware alone do not pay for them.
  const [{ AdminClient }, { ensureMember }] = await Promise.all([
    import('../ghost/admin-client.js'),
    import('./ensure-member.js'),
  ]);
  return ensureMember(new AdminClient(ghost), member);
}
