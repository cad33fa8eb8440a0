import { z } from 'zod';
import type { AdminClient } from '../../ghost/admin-client.js';
import { GhostError } from '../../ghost/ghost-error.js';
import { matchTerms, type Term } from '../../ghost/match-term.js';
import { canonicalAddress, spellingsFilter } from './address.js';
import { InvalidMemberError, parseMember, sameText, type WantedMember } from './member-input.js';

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

const memberShape = z.object({
  id: z.string(),
  email: z.string(),
  labels: z.array(z.object({ id: z.string(), name: z.string() })),
});
const oneMember = z.object({ members: z.tuple([memberShape]) });
const labelShape = z.object({ id: z.string(), name: z.string(), slug: z.string() });
type Member = z.infer<typeof memberShape>;

/** For each address, the end of the last call that is running or waiting. */
const lastCalls = new Map<string, Promise<unknown>>();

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
  // Ghost replaces a member's labels and does not merge them, so overlapping calls would lose some.
  return oneAtATime(wanted.email, () => findOrCreate(admin, wanted, beforeCreate));
}

/** Runs `work` once all earlier calls for the same address have ended. */
async function oneAtATime<T>(email: string, work: () => Promise<T>): Promise<T> {
  const earlierCalls = lastCalls.get(email) ?? Promise.resolve();
  const result = earlierCalls.then(work);
  const ended = result.catch(() => undefined);
  lastCalls.set(email, ended);
  try {
    return await result;
  } finally {
    if (lastCalls.get(email) === ended) lastCalls.delete(email);
  }
}

async function findOrCreate(
  admin: AdminClient,
  wanted: WantedMember,
  beforeCreate?: () => void,
): Promise<MemberResult> {
  const labels = await labelNames(admin, wanted);
  const existing = await findMember(admin, wanted.email);
  if (existing) return addLabels(admin, existing, labels);

  beforeCreate?.();
  try {
    return await createMember(admin, wanted, labels);
  } catch (error) {
    if (!(error instanceof GhostError) || error.transient) throw error;
    return afterFailedCreate(admin, wanted, labels, error);
  }
}

async function createMember(
  admin: AdminClient,
  { email, name, note, sendEmail }: WantedMember,
  labels: string[],
): Promise<MemberResult> {
  const { members } = await admin.call('POST', 'members/', oneMember, {
    query: sendEmail ? { send_email: 'true', email_type: 'signup' } : {},
    body: { members: [{ email, name, note, labels: labels.map((label) => ({ name: label })) }] },
  });
  return { id: members[0].id, email, created: true, labelsAdded: labels, mail: sendEmail ? 'sent' : 'none' };
}

/** The member may exist in spite of the error: another process made it first, or only its mail failed. */
async function afterFailedCreate(
  admin: AdminClient,
  { email, sendEmail }: WantedMember,
  labels: string[],
  error: GhostError,
): Promise<MemberResult> {
  // Ghost answers 422 both to bad input and to an address that is a member already.
  const wasRejected = error.status === 422;
  const found = await findMember(admin, email);
  if (!found) throw wasRejected ? new InvalidMemberError(error.field ?? 'email', error.message) : error;
  if (wasRejected || !sendEmail) return addLabels(admin, found, labels);

  const warning = `The member was created, but Ghost could not send the sign-up mail. Check Ghost's mail settings. ${error.message}`;
  return { id: found.id, email, created: true, labelsAdded: labels, mail: 'failed', warning };
}

/** Each label under the name that Ghost has for it, so that a slug or another spelling makes no second label. */
async function labelNames(admin: AdminClient, { labels, slugs }: WantedMember): Promise<string[]> {
  if (labels.length === 0) return [];
  const known: Term[] = [];
  for await (const label of admin.all('labels', labelShape)) known.push(label);

  const nameInGhost = (name: string): string => {
    const [byName] = matchTerms(known, name);
    const label = byName ?? known.find(({ slug }) => slug === slugs?.get(name));
    return label?.name ?? name;
  };
  return [...new Set(labels.map(nameInGhost))];
}

/** Ghost may hold a member for each spelling. The one in the canonical spelling is the one that the site signs in. */
async function findMember(admin: AdminClient, email: string): Promise<Member | undefined> {
  let found: Member | undefined;
  const query = { filter: spellingsFilter(email), include: 'labels' };
  for await (const each of admin.all('members', memberShape, query)) {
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
    await admin.call('PUT', `members/${id}/`, oneMember, { body });
  }
  return { id, email, created: false, labelsAdded, mail: 'none' };
}
