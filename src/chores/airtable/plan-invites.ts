import { MAX_NAME, MAX_NOTE, parseMember, type WantedMember } from '../members/member-input.js';
import type { Row } from './airtable-client.js';
import { emailOf, texts } from './cells.js';
import type { RowProblem, Table } from './table.js';

/** Every invited member gets this label, and one for each role. */
const LABEL = 'API';

export interface Invite {
  /** Rows that share an address are one invitation. */
  rows: string[];
  member: WantedMember;
}

export interface InvitePlan {
  invites: Invite[];
  problems: RowProblem[];
  /** What was left out or cut short, which keeps nobody from being invited. */
  notices: RowProblem[];
}

/** Makes an invitation for each address in the rows. */
export function planInvites({ columns }: Table, rows: Row[]): InvitePlan {
  const invites = new Map<string, Invite>();
  const problems: RowProblem[] = [];
  const notices: RowProblem[] = [];
  for (const row of rows) {
    let email: string | undefined;
    const onNotice = (reason: string): void => {
      notices.push({ row: row.id, email, reason });
    };
    try {
      email = emailOf(row, columns.email);
      if (!email) throw new Error(`${columns.email} is empty.`);
      const earlier = invites.get(email);
      const member = memberIn({ row, columns, onNotice }, email, earlier?.member);
      invites.set(email, { rows: [...(earlier?.rows ?? []), row.id], member });
    } catch (error) {
      problems.push({ row: row.id, email, reason: (error as Error).message });
    }
  }
  return { invites: [...invites.values()], problems, notices };
}

interface RowReading {
  row: Row;
  columns: Table['columns'];
  onNotice: (reason: string) => void;
}

/** `earlier` is what rows with the same address have given. Its name and note stand, and the labels add up. */
function memberIn(reading: RowReading, email: string, earlier: WantedMember | undefined): WantedMember {
  const { columns } = reading;
  const joined = (column: string, separator: string, maxLength: number): string =>
    cutToLimit(reading, column, optionalTexts(reading, column).join(separator), maxLength);

  const roles = optionalTexts(reading, columns.role).map((role) =>
    cutToLimit(reading, columns.role, role, MAX_NAME),
  );
  return parseMember({
    email,
    name: earlier?.name ?? joined(columns.name, ' ', MAX_NAME),
    note: earlier?.note ?? joined(columns.notes, '\n', MAX_NOTE),
    labels: [...(earlier?.labels ?? [LABEL]), ...roles],
    sendEmail: true,
  });
}

/** A cell that cannot be read is left out, with a notice. */
function optionalTexts({ row, onNotice }: RowReading, column: string): string[] {
  try {
    return texts(row, column);
  } catch (error) {
    onNotice(`${(error as Error).message} It is left out.`);
    return [];
  }
}

function cutToLimit({ onNotice }: RowReading, column: string, text: string, maxLength: number): string {
  if (text.length > maxLength) {
    onNotice(`${column} has more than Ghost's ${maxLength} characters, and is cut short.`);
  }
  // The cut may leave half an emoji.
  return text.slice(0, maxLength).replace(/\p{Cs}/gu, '');
}
