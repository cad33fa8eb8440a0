// The members as whom shared pages are rendered. Their domain is reserved, so nobody can get mail there or sign up with it.
import { z } from 'zod';
import type { AdminClient } from './admin-client.js';
import { hasStatus } from './ghost-error.js';

export const DOMAIN = '@stand-in.ghost-sidecar.invalid';
export const STAND_IN_FILTER = `email:~$'${DOMAIN}'`;

export const isStandIn = (email: string): boolean => email.toLowerCase().endsWith(DOMAIN);

const member = z.object({ id: z.string(), uuid: z.string(), email: z.string() });
const links = z.object({ member_signin_urls: z.tuple([z.object({ url: z.string() })]) });

/** `word` is its name and its mailbox. */
export async function addStandIn(
  admin: AdminClient,
  word: string,
  tiers: string[],
): Promise<{ id: string; uuid: string }> {
  const fields = {
    name: word,
    email: word + DOMAIN,
    note: "ghost-sidecar renders members' shared pages as this member. It makes another if this one is deleted or changed.",
    labels: [{ name: 'ghost-sidecar stand-in' }],
    newsletters: [],
    ...(tiers.length > 0 && { tiers: tiers.map((id) => ({ id })) }),
  };
  const added = z.object({ members: z.tuple([member]) });
  const { members } = await admin.call('POST', 'members/', added, { body: { members: [fields] } });
  return members[0];
}

/** The link that signs a member in. */
export async function readSignInUrl(admin: AdminClient, id: string): Promise<URL> {
  const answer = await admin.call('GET', `members/${id}/signin_urls/`, links);
  return new URL(answer.member_signin_urls[0].url);
}

/** Gives how many it has deleted. */
export async function removeStandIns(admin: AdminClient, keptIds: string[] = []): Promise<number> {
  let count = 0;
  for await (const { id, email } of admin.all('members', member, { filter: STAND_IN_FILTER })) {
    if (!isStandIn(email) || keptIds.includes(id)) continue;
    await removeMember(admin, id);
    count++;
  }
  return count;
}

export async function removeMember(admin: AdminClient, id: string): Promise<void> {
  await admin.call('DELETE', `members/${id}/`, z.unknown()).catch((error: unknown) => {
    if (!hasStatus(error, 404)) throw error;
  });
}
