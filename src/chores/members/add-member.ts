import { AdminClient, type AdminOptions } from '../../ghost/admin-client.js';
import { ensureMember, type MemberResult } from './ensure-member.js';
import type { MemberInput } from './member-input.js';

/**
 * Makes sure that the address is a Ghost member with these labels. An existing member only gains
 * labels, and is never mailed. A new member whose sign-up mail fails is no error: the result has
 * `mail: 'failed'` and a `warning`. It is safe to call again after any error.
 *
 * @throws An error named `InvalidMemberError`, if the input is not valid or Ghost refuses it. Its
 *   `field` names the property at fault.
 * @throws An error named `GhostError`, if Ghost cannot be reached or refuses the call. Its `status`
 *   is that of Ghost's answer, if one came, and `transient` says whether the same call may work later.
 * @throws A `TypeError`, if `url` or `adminUrl` is not a URL.
 */
export async function addMember(ghost: AdminOptions, member: MemberInput): Promise<MemberResult> {
  return ensureMember(new AdminClient(ghost), member);
}
