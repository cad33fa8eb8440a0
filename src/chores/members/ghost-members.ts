// What the Airtable commands ask Ghost about members. Stand-ins, which the sidecar makes, do not count.
import { z } from 'zod';
import type { AdminClient } from '../../ghost/admin-client.js';
import { hasStatus } from '../../ghost/ghost-error.js';
import { STAND_IN_FILTER, isStandIn } from '../../ghost/stand-ins.js';
import { canonicalAddress } from './address.js';

export async function countMembers(admin: AdminClient): Promise<number> {
  const page = z.object({ meta: z.object({ pagination: z.object({ total: z.number() }) }) });
  const count = async (filter?: string): Promise<number> => {
    const { meta } = await admin.call('GET', 'members/', page, { query: { limit: 1, filter } });
    return meta.pagination.total;
  };
  const all = await count();
  const standIns = await count(STAND_IN_FILTER);
  return all - standIns;
}

/** Every member's address, in its canonical spelling. */
export async function memberEmails(admin: AdminClient): Promise<Set<string>> {
  const emails = new Set<string>();
  for await (const { email } of admin.all('members', z.object({ id: z.string(), email: z.string() }))) {
    if (!isStandIn(email)) emails.add(canonicalAddress(email));
  }
  return emails;
}

export async function setAddress(admin: AdminClient, id: string, email: string): Promise<void> {
  await admin.call('PUT', `members/${id}/`, z.unknown(), { body: { members: [{ email }] } });
}

type SendMail = () => Promise<unknown>;

/**
 * Gives a function that has Ghost mail a member a sign-in link. The Admin API mails only when it
 * creates a member, so this asks as the site's sign-in form does. Ghost limits how often that may be.
 */
export async function prepareSignInMail(admin: AdminClient, email: string): Promise<SendMail> {
  // A separate admin host has no members/api/. Ghost's own port has, and may be the only way in.
  const { protocol, hostname } = admin.root;
  const mayBeOwnPort = protocol === 'http:' && !/\.[a-z]+$/i.test(hostname);
  if (mayBeOwnPort) {
    try {
      return await prepareThrough(admin, email);
    } catch (error) {
      if (!hasStatus(error, 301, 302, 403, 404)) throw error;
    }
  }
  return prepareThrough(admin.atSite(), email);
}

async function prepareThrough(client: AdminClient, email: string): Promise<SendMail> {
  const headers = { Host: client.siteUrl.host };
  const { data: integrityToken } = await client.send('GET', 'members/api/integrity-token/', { headers });
  const body = { email, emailType: 'signin', integrityToken };
  return () => client.send('POST', 'members/api/send-magic-link/', { body, headers });
}
