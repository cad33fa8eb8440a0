import { AdminClient, type AdminOptions } from '../../ghost/admin-client.js';
import { ensureMember, type MemberResult } from './ensure-member.js';
import type { MemberInput } from './member-input.js';

/**
 * Makes sure that the address is a Ghost member with these labels. An existing member only gains
 * labels, and is never mailed. It rejects with an error named InvalidMemberError or GhostError.
 */
export async function addMember(ghost: AdminOptions, member: MemberInput): Promise<MemberResult> {
  return ensureMember(new AdminClient(ghost), member);
}
