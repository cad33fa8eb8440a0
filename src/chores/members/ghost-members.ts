import { z } from 'zod';
import type { AdminClient } from '../../ghost/admin-client.js';
import { hasStatus } from '../../ghost/ghost-error.js';
import { STAND_IN_FILTER, isStandIn } from '../../ghost/stand-ins.js';
import { canonicalAddress } from './address.js';

export async function countMembers(admin: AdminClient): Promise<number> {
  const page = z.object({ meta: z.object({ pagination: z.object({ total: z.number() }) }) });
  const count = async (filter?: string): Promise<number> =>
    (await admin.call('GET', 'members/', page, { query: { limit: 1, filter } })).meta.pagination.total;
  return (await count()) - (await count(STAND_IN_FILTER));
}

/** Every member's address, in its canonical spelling. */
export async function memberEmails(admin: AdminClient): Promise<Set<string>> {
  const emails = new Set<string>();
  for await (const { email } of admin.all('members', z.object({ id: z.string(), email: z.string() })))
    if (!isStandIn(email)) emails.add(canonicalAddress(email));
  return emails;
}

export async function setAddress(admin: AdminClient, id: string, email: string): Promise<void> {
  await admin.call('PUT', `members/${id}/`, z.unknown(), { body: { members: [{ email }] } });
}

/** The Admin API mails only at creation, so this asks as the site's sign-in form does. Ghost limits how often. */
export async function prepareSignInMail(admin: AdminClient, email: string): Promise<() => Promise<unknown>> {
  const ask = async (site: AdminClient): Promise<() => Promise<unknown>> => {
    const headers = { Host: admin.siteUrl.host };
    const { data: integrityToken } = await site.send('GET', 'members/api/integrity-token/', { headers });
    const body = { email, emailType: 'signin', integrityToken };
    return () => site.send('POST', 'members/api/send-magic-link/', { body, headers });
  };
  // A host of the admin's own has no members/api/. Ghost's own port has, and may be the only way in.
  const { protocol, hostname } = admin.root;
  const mayBeOwnPort = protocol === 'http:' && !/\.[a-z]+$/i.test(hostname);
  if (!mayBeOwnPort) return ask(admin.atSite());
  return ask(admin).catch((error: unknown) =>
    hasStatus(error, 301, 302, 403, 404) ? ask(admin.atSite()) : Promise.reject(error as Error),
  );
}
