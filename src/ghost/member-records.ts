// Reads members through the Admin API, for the sharing of members' pages. The Admin API shows every tier
// that a member holds, which the member check that a browser makes does not.
import { z } from 'zod';
import type { AdminClient } from './admin-client.js';
import { allOf, oneOf, quote, quoteTime } from './nql.js';

const memberRecord = z.object({
  uuid: z.string(),
  status: z.string(),
  tiers: z.array(z.object({ id: z.string() })).transform((tiers) => tiers.map(({ id }) => id).sort()),
});

const memberUuid = z.object({ uuid: z.string() });
const seenMember = z.object({ uuid: z.string(), last_seen_at: z.coerce.date() });

/** What decides which posts a member may read. `tiers` holds the ids of the member's tiers, sorted. */
export type MemberRecord = z.infer<typeof memberRecord>;

/** Undefined if Ghost has no such member. */
export async function readMemberRecord(admin: AdminClient, uuid: string): Promise<MemberRecord | undefined> {
  const query = { filter: `uuid:${quote(uuid)}`, include: 'tiers', limit: 1 };
  const records = await admin.list('members', memberRecord, query);
  return records.find((record) => record.uuid === uuid);
}

/**
 * The uuids of up to `limit` members who hold a tier that the member check may not show. With a `tierId`,
 * these are the members who hold another tier beside that one. Without, they count as free and yet hold a tier.
 */
export async function listWithFurtherTiers(
  admin: AdminClient,
  tierId: string | undefined,
  limit: number,
): Promise<string[]> {
  const filter = tierId === undefined ? freeWithAnyTier() : withTierAndAnother(tierId);
  const members = await admin.list('members', memberUuid, { filter, limit });
  return members.map(({ uuid }) => uuid);
}

/** Ids are hexadecimal, so every id sorts at or after "0". */
function freeWithAnyTier(): string {
  return allOf('status:free', `tier_id:>=${quote('0')}`);
}

/** Ghost reads "tier_id:-x" as "lacks x", so "holds another" is spelled as "holds a lesser or a greater id". */
function withTierAndAnother(tierId: string): string {
  const id = quote(tierId);
  return allOf(`tier_id:${id}`, `tier_id:<${id},tier_id:>${id}`);
}

/** Which of these members, at most 100, Ghost has seen after this time, and when it last saw each. */
export async function listSeenAfter(
  admin: AdminClient,
  uuids: string[],
  time: Date,
): Promise<{ uuid: string; last_seen_at: Date }[]> {
  const filter = allOf(oneOf('uuid', uuids), `last_seen_at:>${quoteTime(time)}`);
  return admin.list('members', seenMember, { filter, limit: uuids.length });
}
