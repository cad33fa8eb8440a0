// Members as the Admin API shows them. Unlike the member check that a browser makes, it shows every tier.
import { z } from 'zod';
import type { AdminClient } from './admin-client.js';
import { allOf, oneOf, quote, quoteTime } from './nql.js';

const memberRecord = z.object({
  uuid: z.string(),
  status: z.string(),
  tiers: z.array(z.object({ id: z.string() })).transform((tiers) => tiers.map(({ id }) => id).sort()),
});

/** `tiers` holds their ids, sorted. */
export type MemberRecord = z.infer<typeof memberRecord>;

/** Undefined if Ghost has no such member. */
export async function readMemberRecord(admin: AdminClient, uuid: string): Promise<MemberRecord | undefined> {
  const query = { filter: `uuid:${quote(uuid)}`, include: 'tiers', limit: 1 };
  const records = await admin.list('members', memberRecord, query);
  return records.find((record) => record.uuid === uuid);
}

/**
 * The uuids of the members who hold more than the member check may show of them: with a `tier`, those who
 * hold another one beside it; with none, those who count as free and hold one all the same.
 */
export async function listWithFurtherTiers(
  admin: AdminClient,
  tier: string | undefined,
  limit: number,
): Promise<string[]> {
  // Ghost reads "tier_id:-x" as "lacks x", so "holds another" is spelled as a comparison of ids.
  const filter =
    tier === undefined
      ? allOf('status:free', `tier_id:>=${quote('0')}`)
      : allOf(`tier_id:${quote(tier)}`, `tier_id:<${quote(tier)},tier_id:>${quote(tier)}`);
  const members = await admin.list('members', z.object({ uuid: z.string() }), { filter, limit });
  return members.map(({ uuid }) => uuid);
}

/** Those of at most 100 members whom Ghost has seen after a moment, and when it last did. */
export async function listSeenAfter(
  admin: AdminClient,
  uuids: string[],
  moment: Date,
): Promise<{ uuid: string; last_seen_at: Date }[]> {
  const filter = allOf(oneOf('uuid', uuids), `last_seen_at:>${quoteTime(moment)}`);
  const seen = z.object({ uuid: z.string(), last_seen_at: z.coerce.date() });
  return admin.list('members', seen, { filter, limit: uuids.length });
}
