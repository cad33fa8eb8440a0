// Checks what a caller gives for a member, whether by `addMember`, POST /members or a command.
import { z } from 'zod';
import { isStandIn } from '../../ghost/stand-ins.js';
import { fold } from '../../ghost/match-term.js';
import { canonicalAddress } from './address.js';

export interface MemberInput {
  email: string;
  /** Used only when the member is created, as is `note`. */
  name?: string;
  /** Each by name or slug, or as Ghost's own `{name, slug}`. */
  labels?: (string | { name?: string; slug?: string })[];
  note?: string;
  /** Have Ghost mail a sign-up link, if the member is new. Default false. */
  sendEmail?: boolean;
}

/** The input, checked and tidied. `slugs` has, by a label's name, the slug that was given with it. */
export type WantedMember = Omit<MemberInput, 'labels'> & { labels: string[]; slugs?: Map<string, string> };

export class InvalidMemberError extends Error {
  override readonly name = 'InvalidMemberError';

  constructor(
    readonly field: string,
    problem: string,
  ) {
    super(`${field}: ${problem}`);
  }
}

/** Ghost's own limits. */
export const MAX_NAME = 191;
export const MAX_NOTE = 2000;

const text = (max: number): z.ZodString =>
  z.string('must be text').trim().max(max, `must be ${max} characters at most`);

const labelText = text(MAX_NAME).min(1, 'must not hold an empty label');
const label = z.union(
  [
    labelText.transform((name) => ({ name, slug: undefined })),
    z.object({ name: labelText, slug: labelText.nullish() }),
    z.object({ slug: labelText }).transform(({ slug }) => ({ name: slug, slug })),
  ],
  `must hold texts of 1 to ${MAX_NAME} characters, or objects with a name or a slug`,
);

const EMAIL = /^[^\s@"\\,;<>\p{Cc}]+@[^\s@"'\\,;<>\p{Cc}]+\.[\p{L}\d-]{2,}$/u;

const shape = z.strictObject(
  {
    email: text(MAX_NAME)
      .overwrite(canonicalAddress)
      .regex(EMAIL, 'must be one email address')
      .refine((email) => !isStandIn(email), "is a stand-in's, which the sidecar looks after"),
    name: text(MAX_NAME).nullish(),
    labels: z.array(label, 'must be a list').max(100, 'must be 100 at most').nullish(),
    note: text(MAX_NOTE).nullish(),
    sendEmail: z.boolean('must be true or false').nullish(),
  },
  'must be a JSON object with email, and perhaps name, labels, note and sendEmail',
);

/** Checks the input and tidies it: trimmed, the address in its canonical spelling, each label once. */
export function parseMember(input: unknown): WantedMember {
  const { data, error } = shape.safeParse(input);
  if (!data) throw firstProblem(error);

  const labels: string[] = [];
  const slugs = new Map<string, string>();
  for (const given of data.labels ?? []) {
    const name = given.name.normalize('NFC');
    if (labels.some((earlier) => sameText(earlier, name))) continue;
    labels.push(name);
    if (given.slug) slugs.set(name, given.slug);
  }

  const member: WantedMember = {
    email: data.email,
    name: data.name || undefined,
    note: data.note || undefined,
    sendEmail: data.sendEmail ?? false,
    labels,
  };
  if (slugs.size > 0) member.slugs = slugs;
  return member;
}

function firstProblem({ issues: [issue] }: z.ZodError): InvalidMemberError {
  if (issue?.code === 'unrecognized_keys') {
    return new InvalidMemberError(
      issue.keys.join(', '),
      'is not one of email, name, labels, note and sendEmail',
    );
  }
  return new InvalidMemberError(String(issue?.path[0] ?? 'body'), issue?.message ?? 'is not valid');
}

export function sameText(a: string, b: string): boolean {
  return fold(a) === fold(b);
}
