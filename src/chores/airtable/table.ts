import { WRITE_SIZE, type AirtableClient, type Row } from './airtable-client.js';
import { AirtableError } from './airtable-error.js';
import { answerIn, isTicked } from './cells.js';

export type Column = 'email' | 'name' | 'role' | 'notes' | 'invite' | 'member';

export interface RowProblem {
  row: string;
  email?: string;
  reason: string;
}

/** The sign-up table, by the meaning of its columns. */
export class Table {
  constructor(
    readonly client: AirtableClient,
    readonly columns: Record<Column, string>,
  ) {}

  /** The rows that are plainly no members, and plainly invited if `invited`. `used` are the columns that will be read. */
  async waiting(
    { invited }: { invited: boolean },
    used: Column[],
  ): Promise<{ rows: Row[]; unclear: RowProblem[] }> {
    const { member, invite } = this.columns;
    const name = (column: string): string => `{${column.replace(/[\\}]/g, '\\$&')}}`;
    const list = (ticked: string): Promise<Row[]> =>
      this.client.list(invited ? `AND(NOT(${ticked}), ${name(invite)})` : `NOT(${ticked})`);
    let rows;
    try {
      // To Airtable any text is true, "No" included. Not every kind of column can be compared with a tick.
      rows = await list(`${name(member)}=TRUE()`).catch((error: unknown) =>
        isBadFormula(error) ? list(name(member)) : Promise.reject(error as Error),
      );
    } catch (cause) {
      if (!isBadFormula(cause)) throw cause;
      const sample = await this.client.sample();
      this.checkCase(sample, used);
      const needed = invited ? `"${invite}" and "${member}"` : `"${member}"`;
      throw new Error(
        `The table needs ${needed}, as checkboxes. ${this.describe(sample)} Add what is missing, or set the AIRTABLE_*_COLUMN settings.`,
        { cause },
      );
    }
    this.checkCase(rows, used);
    const open = rows.filter((row) => !isTicked(row, member) && !(invited && answerIn(row, invite) === 'no'));
    return {
      rows: open.filter((row) => answerIn(row, member) === 'no' && (!invited || isTicked(row, invite))),
      unclear: this.unclear(open, invited ? [invite, member] : [member]),
    };
  }

  unclear(rows: Row[], columns: string[]): RowProblem[] {
    return rows.flatMap((row) =>
      columns
        .filter((column) => answerIn(row, column) === 'unclear')
        .map((column) => ({
          row: row.id,
          email: [row.fields[this.columns.email]].flat().find((value) => typeof value === 'string'),
          reason: `${column} holds ${JSON.stringify(row.fields[column]).slice(0, 80)}, which is neither a yes nor a no. The row is left alone.`,
        })),
    );
  }

  /** A column that differs only in letter case would otherwise read as empty. */
  checkCase(rows: Row[], used: Column[]): void {
    const found = columnsIn(rows);
    for (const column of used) {
      const wanted = this.columns[column];
      const near = found.find((each) => each.trim().toLowerCase() === wanted.toLowerCase());
      if (near === undefined || found.includes(wanted)) continue;
      throw new Error(
        `The table has a column "${near}", but none named exactly "${wanted}". Rename it, or set AIRTABLE_${column.toUpperCase()}_COLUMN.`,
      );
    }
  }

  describe(rows: Row[]): string {
    if (rows.length === 0) return 'The table is empty.';
    const found = columnsIn(rows).map((column) => `"${column}"`);
    return `In the ${rows.length} rows read, these columns hold values: ${found.join(', ') || 'none'}.`;
  }

  /** Ticks the member box, and gives the rows that could not be written. What would fail for every row, it throws. */
  async tick(ids: string[]): Promise<RowProblem[]> {
    const problems: RowProblem[] = [];
    for (let at = 0; at < ids.length; at += WRITE_SIZE) {
      const batch = ids.slice(at, at + WRITE_SIZE);
      try {
        await this.client.tick(batch, this.columns.member);
      } catch (error) {
        if (!(error instanceof AirtableError && error.mayBeOneRow)) throw error;
        for (const row of batch)
          problems.push(...(batch.length === 1 ? [{ row, reason: error.message }] : await this.tick([row])));
      }
    }
    return problems;
  }
}

function isBadFormula(error: unknown): boolean {
  return error instanceof AirtableError && error.type === 'INVALID_FILTER_BY_FORMULA';
}

/** Airtable leaves empty cells out, and the schema would need a further scope. */
function columnsIn(rows: Row[]): string[] {
  return [...new Set(rows.flatMap(({ fields }) => Object.keys(fields)))];
}
