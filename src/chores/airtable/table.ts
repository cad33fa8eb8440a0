import { WRITE_SIZE, type AirtableClient, type Row } from './airtable-client.js';
import { AirtableError } from './airtable-error.js';
import { answerIn, isTicked } from './cells.js';

export type Column = 'email' | 'name' | 'role' | 'notes' | 'invite' | 'member';

export interface RowProblem {
  row: string;
  email?: string;
  reason: string;
}

interface RowSelection {
  rows: Row[];
  /** The rows that were left out since a checkbox holds neither a yes nor a no. */
  unclear: RowProblem[];
}

interface RowQuery {
  /** Makes Airtable's formula, given the condition that Member is ticked. */
  formula: (isMember: string) => string;
  /** The columns that the formula needs. */
  checkboxes: string[];
  /** The columns that will be read. */
  used: Column[];
}

/** The sign-up table, by the meaning of its columns. */
export class Table {
  constructor(
    readonly client: AirtableClient,
    readonly columns: Record<Column, string>,
  ) {}

  /** The rows that have Invite ticked and Member not. */
  async rowsToInvite(): Promise<RowSelection> {
    const { member, invite } = this.columns;
    const listed = await this.list({
      formula: (isMember) => `AND(NOT(${isMember}), ${fieldReference(invite)})`,
      checkboxes: [invite, member],
      used: ['email', 'name', 'role', 'notes', 'invite', 'member'],
    });
    const candidates = listed.filter((row) => !isTicked(row, member) && answerIn(row, invite) !== 'no');
    return {
      rows: candidates.filter((row) => answerIn(row, member) === 'no' && isTicked(row, invite)),
      unclear: this.unclear(candidates, [invite, member]),
    };
  }

  /** The rows that do not have Member ticked. */
  async untickedRows(): Promise<RowSelection> {
    const { member } = this.columns;
    const listed = await this.list({
      formula: (isMember) => `NOT(${isMember})`,
      checkboxes: [member],
      used: ['email', 'member'],
    });
    return {
      rows: listed.filter((row) => answerIn(row, member) === 'no'),
      unclear: this.unclear(listed, [member]),
    };
  }

  /** A notice for each cell in these columns that holds neither a yes nor a no. */
  unclear(rows: Row[], columns: string[]): RowProblem[] {
    const notices: RowProblem[] = [];
    for (const row of rows) {
      const email = [row.fields[this.columns.email]].flat().find((value) => typeof value === 'string');
      for (const column of columns) {
        if (answerIn(row, column) !== 'unclear') continue;
        const value = JSON.stringify(row.fields[column]).slice(0, 80);
        const reason = `${column} holds ${value}, which is neither a yes nor a no. The row is left alone.`;
        notices.push({ row: row.id, email, reason });
      }
    }
    return notices;
  }

  /** Throws if a column's name differs from its setting only in letter case or spaces, since it would read as empty. */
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

  /** A sentence on which columns the rows have, to help a user spot a wrong name. */
  describe(rows: Row[]): string {
    if (rows.length === 0) return 'The table is empty.';
    const found = columnsIn(rows).map((column) => `"${column}"`);
    return `In the ${rows.length} rows read, these columns hold values: ${found.join(', ') || 'none'}.`;
  }

  /** Ticks the member box, and gives the rows that could not be written. Throws an error that every row would meet. */
  async tick(ids: string[]): Promise<RowProblem[]> {
    const problems: RowProblem[] = [];
    for (let start = 0; start < ids.length; start += WRITE_SIZE) {
      problems.push(...(await this.tickBatch(ids.slice(start, start + WRITE_SIZE))));
    }
    return problems;
  }

  private async tickBatch(batch: string[]): Promise<RowProblem[]> {
    try {
      await this.client.tick(batch, this.columns.member);
      return [];
    } catch (error) {
      if (!(error instanceof AirtableError && error.mayBeOneRow)) throw error;
      if (batch.length === 1) return batch.map((row) => ({ row, reason: error.message }));
      // Airtable refuses a whole batch for one bad row, so each row is tried alone.
      const problems: RowProblem[] = [];
      for (const row of batch) problems.push(...(await this.tickBatch([row])));
      return problems;
    }
  }

  /** Lists the rows, and explains a missing or misspelt column. */
  private async list({ formula, checkboxes, used }: RowQuery): Promise<Row[]> {
    let rows;
    try {
      rows = await this.listByFormula(formula);
    } catch (cause) {
      if (!isBadFormula(cause)) throw cause;
      const sample = await this.client.sample();
      this.checkCase(sample, used);
      const needed = checkboxes.map((column) => `"${column}"`).join(' and ');
      throw new Error(
        `The table needs ${needed}, as checkboxes. ${this.describe(sample)} Add what is missing, or set the AIRTABLE_*_COLUMN settings.`,
        { cause },
      );
    }
    this.checkCase(rows, used);
    return rows;
  }

  private async listByFormula(formula: RowQuery['formula']): Promise<Row[]> {
    const member = fieldReference(this.columns.member);
    try {
      // To Airtable any text is true, "No" included, so the column is compared with a tick.
      return await this.client.list(formula(`${member}=TRUE()`));
    } catch (error) {
      // Not every kind of column can be compared with a tick.
      if (!isBadFormula(error)) throw error;
      return this.client.list(formula(member));
    }
  }
}

/** A column as a formula names it. */
function fieldReference(column: string): string {
  return `{${column.replace(/[\\}]/g, '\\$&')}}`;
}

function isBadFormula(error: unknown): boolean {
  return error instanceof AirtableError && error.type === 'INVALID_FILTER_BY_FORMULA';
}

/** Airtable leaves empty cells out, and the schema would need a further scope. */
function columnsIn(rows: Row[]): string[] {
  return [...new Set(rows.flatMap(({ fields }) => Object.keys(fields)))];
}
