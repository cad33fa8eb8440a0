import { answerIn, isFilled, isTicked } from '../chores/airtable/cells.js';
import type { RowProblem, Table } from '../chores/airtable/table.js';
import type { ConfigSource } from '../settings/config.js';
import { countMembers } from '../chores/members/ghost-members.js';
import { connect, reportNotices } from './airtable-table.js';
import { counted, print, printJson } from './terminal.js';

export async function status(source: ConfigSource, { json }: { json?: boolean }): Promise<void> {
  const { table, admin } = connect(source);
  const failed = ({ message }: Error): { error: string } => {
    process.exitCode = 1;
    return { error: message };
  };
  const [ghost, airtable] = await Promise.all([
    countMembers(admin).then((members) => ({ members }), failed),
    countRows(table).catch(failed),
  ]);
  if (json) return printJson({ ghost, airtable });

  print(`Ghost: ${'error' in ghost ? `failed. ${ghost.error}` : counted(ghost.members, 'member')}`);
  if ('error' in airtable) return print(`Airtable: failed. ${airtable.error}`);
  const { rows, withEmail, members, toInvite, note } = airtable;
  print(
    `Airtable: ${counted(rows, 'row')}, ${withEmail} with an address, ${members} ticked as members, ${toInvite} to invite`,
  );
  if (note) print(note);
  reportNotices(airtable.notices, print);
}

async function countRows(table: Table): Promise<{
  rows: number;
  withEmail: number;
  members: number;
  toInvite: number;
  note?: string;
  notices: RowProblem[];
}> {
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
