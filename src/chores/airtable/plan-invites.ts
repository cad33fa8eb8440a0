import { MAX_NAME, MAX_NOTE, parseMember, type Wanted } from '../members/member-input.js';
import type { Row } from './airtable-client.js';
import { emailOf, texts } from './cells.js';
import type { RowProblem, Table } from './table.js';

const LABEL = 'API';

export interface Invite {
  /** Rows that share an address are one invitation. */
  rows: string[];
  member: Wanted;
}

export interface InvitePlan {
  invites: Invite[];
  problems: RowProblem[];
  /** What was left out or cut short, which keeps nobody from being invited. */
  notices: RowProblem[];
}

export function planInvites({ columns }: Table, rows: Row[]): InvitePlan {
  const invites = new Map<string, Invite>();
  const problems: RowProblem[] = [];
  const notices: RowProblem[] = [];
  for (const row of rows) {
    let email: string | undefined;
    const notice = (reason: string): void => void notices.push({ row: row.id, email, reason });
    const optional = (column: string): string[] => {
      try {
        return texts(row, column);
      } catch (error) {
        notice(`${(error as Error).message} It is left out.`);
        return [];
      }
    };
    const cut = (column: string, text: string, max: number): string => {
      if (text.length > max) notice(`${column} has more than Ghost's ${max} characters, and is cut short.`);
      return text.slice(0, max).replace(/\p{Cs}/gu, '');
    };
    try {
      email = emailOf(row, columns.email);
      if (!email) throw new Error(`${columns.email} is empty.`);
      const earlier = invites.get(email);
      const roles = optional(columns.role).map((role) => cut(columns.role, role, MAX_NAME));
      const member = parseMember({
        email,
        name: earlier?.member.name ?? cut(columns.name, optional(columns.name).join(' '), MAX_NAME),
        note: earlier?.member.note ?? cut(columns.notes, optional(columns.notes).join('\n'), MAX_NOTE),
        labels: [...(earlier?.member.labels ?? [LABEL]), ...roles],
        sendEmail: true,
      });
      invites.set(email, { rows: [...(earlier?.rows ?? []), row.id], member });
    } catch (error) {
      problems.push({ row: row.id, email, reason: (error as Error).message });
    }
  }
  return { invites: [...invites.values()], problems, notices };
}
