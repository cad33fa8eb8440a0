import type { Row } from './airtable-client.js';
import { emailOf } from './cells.js';
import type { MailLedger } from './mail-ledger.js';
import type { RowProblem, Table } from './table.js';

export interface RowToTick {
  row: string;
  email: string;
}

export interface SyncPlan {
  ticks: RowToTick[];
  problems: RowProblem[];
  /** How many of the rows have an address. */
  addressed: number;
}

/** Finds the rows whose address is among Ghost's members. */
export function planSync(table: Table, rows: Row[], members: Set<string>, ledger: MailLedger): SyncPlan {
  const plan: SyncPlan = { ticks: [], problems: [], addressed: 0 };
  for (const row of rows) {
    let email;
    try {
      email = emailOf(row, table.columns.email);
    } catch (error) {
      plan.problems.push({ row: row.id, reason: (error as Error).message });
    }
    if (!email) continue;
    plan.addressed++;
    if (!members.has(email)) continue;

    // A tick would hide the row from `airtable invite`, and its mail would never be sent.
    const mail = ledger.get(email);
    if (mail === 'failed' || mail === 'unanswered') {
      plan.problems.push({
        row: row.id,
        email,
        reason: 'Its invitation has not been mailed. Run "ghost-sidecar airtable invite".',
      });
    } else {
      plan.ticks.push({ row: row.id, email });
    }
  }
  return plan;
}
