import { z } from 'zod';

export interface MemberInput {
  email: string;
  /** Used only when the member is created, as is `note`. */
  name?: string;
  labels?: string[];
  note?: string;
  /** Have Ghost mail a sign-up link, if the member is new. Default false. */
  sendEmail?: boolean;
}

export class InvalidMemberError extends Error {
  override readonly name = 'InvalidMemberError';

  constructor(
    readonly field: string,
    problem: string,
  ) {
    super(`${field}: ${problem}`);
  }
}

// The lengths are Ghost's own limits.
const text = (max: number): z.ZodString =>
  z.string('must be text').trim().max(max, `must be ${max} characters at most`);

const shape = z.strictObject(
  {
    email: text(191)
      .toLowerCase()
      .regex(/^[^\s@"\\,;<>\p{Cc}]+@[^\s@"'\\,;<>\p{Cc}]+\.[\p{L}\d-]{2,}$/u, 'must be one email address'),
    name: text(191).nullish(),
    labels: z
      .array(text(191).min(1, 'must not hold an empty label'), 'must be a list of texts')
      .max(100, 'must be 100 at most')
      .nullish(),
    note: text(2000).nullish(),
    sendEmail: z.boolean('must be true or false').nullish(),
  },
  'must be a JSON object with email, and perhaps name, labels, note and sendEmail',
);

/** Checks the input and tidies it: trimmed, the address in lower case, each label once. */
export function parseMember(input: unknown): MemberInput & { labels: string[] } {
  const { data, error } = shape.safeParse(input);
  if (!data) {
    const [issue] = error.issues;
    if (issue?.code === 'unrecognized_keys')
      throw new InvalidMemberError(
        issue.keys.join(', '),
        'is not one of email, name, labels, note and sendEmail',
      );
    throw new InvalidMemberError(String(issue?.path[0] ?? 'body'), issue?.message ?? 'is not valid');
  }
  const labels = (data.labels ?? []).filter(
    (label, at, all) => all.findIndex((other) => sameText(label, other)) === at,
  );
  return {
    email: data.email,
    name: data.name || undefined,
    note: data.note || undefined,
    sendEmail: data.sendEmail ?? false,
    labels,
  };
}

export function sameText(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}
