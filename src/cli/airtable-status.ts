import { answerIn, isFilled, isTicked } from '../chores/airtable/cells.js';
import type { RowProblem, Table } from '../chores/airtable/table.js';
import type { ConfigSource } from '../settings/config.js';
import { countMembers } from '../chores/members/ghost-members.js';
import { connect, reportNotices } from './airtable-table.js';
import { counted, print, printJson, type JsonFlag } from './terminal.js';

interface RowCounts {
  rows: number;
  withEmail: number;
  members: number;
  toInvite: number;
  /** What the table holds instead, if no row has an address. */
  note?: string;
  notices: RowProblem[];
}

/** `airtable status`: counts Ghost's members and the table's rows. If one side fails, the other is still reported. */
export async function status(source: ConfigSource, { json }: JsonFlag): Promise<void> {
  const { table, admin } = connect(source);
  const failed = ({ message }: Error): { error: string } => {
    process.exitCode = 1;
    return { error: message };
  };
  const [ghost, airtable] = await Promise.all([
    countMembers(admin).then((members) => ({ members }), failed),
    countRows(table).catch(failed),
  ]);
  if (json) {
    printJson({ ghost, airtable });
    return;
  }

  if ('error' in ghost) print(`Ghost: failed. ${ghost.error}`);
  else print(`Ghost: ${counted(ghost.members, 'member')}`);
  if ('error' in airtable) print(`Airtable: failed. ${airtable.error}`);
  else printRowCounts(airtable);
}

function printRowCounts({ rows, withEmail, members, toInvite, note, notices }: RowCounts): void {
  print(
    `Airtable: ${counted(rows, 'row')}, ${withEmail} with an address, ${members} ticked as members, ${toInvite} to invite`,
  );
  if (note) print(note);
  reportNotices(notices, print);
}

async function countRows(table: Table): Promise<RowCounts> {
  const rows = await table.client.list();
  table.checkCase(rows, ['email', 'invite', 'member']);
  const { email, invite, member } = table.columns;
  const withEmail = rows.filter((row) => isFilled(row, email)).length;
  return {
    rows: rows.length,
    withEmail,
    members: rows.filter((row) => isTicked(row, member)).length,
    toInvite: rows.filter((row) => isTicked(row, invite) && answerIn(row, member) === 'no').length,
    notices: table.unclear(rows, [invite, member]),
    note: withEmail === 0 ? table.describe(rows) : undefined,
  };
}
