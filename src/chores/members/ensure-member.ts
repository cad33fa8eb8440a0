import { z } from 'zod';
import type { AdminClient } from '../../ghost/admin-client.js';
import { GhostError, hasStatus } from '../../ghost/ghost-error.js';
import { matchTerms } from '../../ghost/match-term.js';
import { canonicalAddress, spellingsFilter } from './address.js';
import { InvalidMemberError, parseMember, sameText, type Wanted } from './member-input.js';

export interface MemberResult {
  id: string;
  email: string;
  created: boolean;
  labelsAdded: string[];
  /** `none` unless the member is new and `sendEmail` was set. */
  mail: 'sent' | 'failed' | 'none';
  /** Set when the member was created but the mail failed. */
  warning?: string;
}

const member = z.object({
  id: z.string(),
  email: z.string(),
  labels: z.array(z.object({ id: z.string(), name: z.string() })),
});
const answer = z.object({ members: z.tuple([member]) });
type Member = z.infer<typeof member>;

/** Calls for one address take turns, since Ghost replaces labels and does not merge them. */
const turns = new Map<string, Promise<unknown>>();

/**
 * Makes sure that the address is a member with these labels. An existing member only ever gains
 * labels. `beforeCreate` runs just before the one request that can send a mail.
 */
export async function ensureMember(
  admin: AdminClient,
  input: unknown,
  beforeCreate?: () => void,
): Promise<MemberResult> {
  const wanted = parseMember(input);
  const mine = (turns.get(wanted.email) ?? Promise.resolve()).then(() => ensure(admin, wanted, beforeCreate));
  const done = mine.catch(() => undefined);
  turns.set(wanted.email, done);
  try {
    return await mine;
  } finally {
    if (turns.get(wanted.email) === done) turns.delete(wanted.email);
  }
}

async function ensure(admin: AdminClient, wanted: Wanted, beforeCreate?: () => void): Promise<MemberResult> {
  const { email, name, note, sendEmail } = wanted;
  const labels = await labelNames(admin, wanted);
  const existing = await findMember(admin, email);
  if (existing) return addLabels(admin, existing, labels);

  beforeCreate?.();
  const created = { email, created: true, labelsAdded: labels };
  try {
    const { members } = await admin.call('POST', 'members/', answer, {
      query: sendEmail ? { send_email: 'true', email_type: 'signup' } : {},
      body: { members: [{ email, name, note, labels: labels.map((label) => ({ name: label })) }] },
    });
    return { id: members[0].id, ...created, mail: sendEmail ? 'sent' : 'none' };
  } catch (error) {
    if (!(error instanceof GhostError) || error.transient) throw error;
    const found = await findMember(admin, email);
    if (!found)
      throw hasStatus(error, 422) ? new InvalidMemberError(error.field ?? 'email', error.message) : error;
    // Another process was first.
    if (!sendEmail || error.status === 422) return addLabels(admin, found, labels);
    const warning = `The member was created, but Ghost could not send the sign-up mail. Check Ghost's mail settings. ${error.message}`;
    return { id: found.id, ...created, mail: 'failed', warning };
  }
}

/** Each label under the name that Ghost has for it, so that a slug or another spelling makes no second one. */
async function labelNames(admin: AdminClient, { labels, slugs }: Wanted): Promise<string[]> {
  if (labels.length === 0) return [];
  const known = [];
  for await (const each of admin.all(
    'labels',
    z.object({ id: z.string(), name: z.string(), slug: z.string() }),
  ))
    known.push(each);
  const names = new Set<string>();
  for (const name of labels)
    names.add(
      (matchTerms(known, name)[0] ?? known.find(({ slug }) => slug === slugs?.get(name)))?.name ?? name,
    );
  return [...names];
}

/** Ghost may hold a member for each spelling. The one in the canonical spelling is the one that the site signs in. */
async function findMember(admin: AdminClient, email: string): Promise<Member | undefined> {
  let found: Member | undefined;
  for await (const each of admin.all('members', member, {
    filter: spellingsFilter(email),
    include: 'labels',
  })) {
    if (each.email === email) return each;
    if (canonicalAddress(each.email) === email) found ??= each;
  }
  return found;
}

async function addLabels(
  admin: AdminClient,
  { id, email, labels }: Member,
  wanted: string[],
): Promise<MemberResult> {
  const labelsAdded = wanted.filter((label) => !labels.some(({ name }) => sameText(name, label)));
  if (labelsAdded.length > 0) {
    const body = { members: [{ labels: [...labels, ...labelsAdded.map((name) => ({ name }))] }] };
    await admin.call('PUT', `members/${id}/`, answer, { body });
  }
  return { id, email, created: false, labelsAdded, mail: 'none' };
}
