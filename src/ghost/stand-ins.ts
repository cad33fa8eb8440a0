// Adds and removes stand-ins: the members that the sidecar keeps in Ghost, as whom shared pages are rendered.
import { z } from 'zod';
import type { AdminClient } from './admin-client.js';
import { hasStatus } from './ghost-error.js';

/** How each stand-in's email address ends. ".invalid" is reserved, so nobody can get mail there or sign up with it. */
export const STAND_IN_DOMAIN = '@stand-in.ghost-sidecar.invalid';
/** In NQL, "~$" means "ends with". */
export const STAND_IN_FILTER = `email:~$'${STAND_IN_DOMAIN}'`;

const member = z.object({ id: z.string(), uuid: z.string(), email: z.string() });
const addedMember = z.object({ members: z.tuple([member]) });
const signInUrls = z.object({ member_signin_urls: z.tuple([z.object({ url: z.string() })]) });

export function isStandIn(email: string): boolean {
  return email.toLowerCase().endsWith(STAND_IN_DOMAIN);
}

/** Adds a stand-in that holds these tiers and gets no newsletter. Its name is also the first part of its email address. */
export async function addStandIn(
  admin: AdminClient,
  name: string,
  tierIds: string[],
): Promise<{ id: string; uuid: string }> {
  const fields: Record<string, unknown> = {
    name,
    email: name + STAND_IN_DOMAIN,
    note: "ghost-sidecar renders members' shared pages as this member. It makes another if this one is deleted or changed.",
    labels: [{ name: 'ghost-sidecar stand-in' }],
    newsletters: [],
  };
  if (tierIds.length > 0) fields.tiers = tierIds.map((id) => ({ id }));
  const { members } = await admin.call('POST', 'members/', addedMember, { body: { members: [fields] } });
  return members[0];
}

/** The link that signs a member in. */
export async function readSignInUrl(admin: AdminClient, id: string): Promise<URL> {
  const answer = await admin.call('GET', `members/${id}/signin_urls/`, signInUrls);
  return new URL(answer.member_signin_urls[0].url);
}

/** Deletes every stand-in but those in `keptIds`, and gives how many it has deleted. */
export async function removeStandIns(admin: AdminClient, keptIds: string[] = []): Promise<number> {
  let count = 0;
  for await (const { id, email } of admin.all('members', member, { filter: STAND_IN_FILTER })) {
    // The address is checked again, so that a filter that Ghost misreads cannot delete a real member.
    if (!isStandIn(email) || keptIds.includes(id)) continue;
    await removeMember(admin, id);
    count++;
  }
  return count;
}

/** A member who is gone already is no error. */
export async function removeMember(admin: AdminClient, id: string): Promise<void> {
  try {
    await admin.call('DELETE', `members/${id}/`, z.unknown());
  } catch (error) {
    if (!hasStatus(error, 404)) throw error;
  }
}
