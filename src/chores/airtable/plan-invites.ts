import { parseMember, type MemberInput } from '../members/member-input.js';
import type { Row } from './airtable-client.js';
import { emailOf, texts } from './cells.js';
import type { RowProblem, Table } from './table.js';

const LABEL = 'API';

export interface Invite {
  /** Rows that share an address are one invitation. */
  rows: string[];
  member: MemberInput & { labels: string[] };
}

export function planInvites({ columns }: Table, rows: Row[]): { invites: Invite[]; problems: RowProblem[] } {
  const invites = new Map<string, Invite>();
  const problems: RowProblem[] = [];
  for (const row of rows) {
    let email;
    try {
      email = emailOf(row, columns.email);
      if (!email) throw new Error(`${columns.email} is empty.`);
      const earlier = invites.get(email);
      const member = parseMember({
        email,
        name: earlier?.member.name ?? texts(row, columns.name).join(' '),
        note: earlier?.member.note ?? texts(row, columns.notes).join('\n'),
        labels: [...(earlier?.member.labels ?? [LABEL]), ...texts(row, columns.role)],
        sendEmail: true,
      });
      invites.set(email, { rows: [...(earlier?.rows ?? []), row.id], member });
    } catch (error) {
      problems.push({ row: row.id, email, reason: (error as Error).message });
    }
  }
  return { invites: [...invites.values()], problems };
}
