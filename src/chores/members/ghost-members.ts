import { z } from 'zod';
import type { AdminClient } from '../../ghost/admin-client.js';

export async function countMembers(admin: AdminClient): Promise<number> {
  const page = z.object({ meta: z.object({ pagination: z.object({ total: z.number() }) }) });
  return (await admin.call('GET', 'members/', page, { query: { limit: 1 } })).meta.pagination.total;
}

/** Every member's address, in lower case. */
export async function memberEmails(admin: AdminClient): Promise<Set<string>> {
  const emails = new Set<string>();
  for await (const { email } of admin.all('members', z.object({ id: z.string(), email: z.string() })))
    emails.add(email.toLowerCase());
  return emails;
}

/** The Admin API mails only at creation, so this asks as the site's sign-in form does. Ghost limits how often. */
export async function prepareSignInMail(admin: AdminClient, email: string): Promise<() => Promise<unknown>> {
  const { data: integrityToken } = await admin.send('GET', 'members/api/integrity-token/');
  return () =>
    admin.send('POST', 'members/api/send-magic-link/', {
      body: { email, emailType: 'signin', integrityToken },
    });
}
