import { isTicked } from '../chores/airtable/cells.js';
import { sendInvites, type InviteReport } from '../chores/airtable/invite.js';
import { MailLedger } from '../chores/airtable/mail-ledger.js';
import { planInvites } from '../chores/airtable/plan-invites.js';
import type { Table } from '../chores/airtable/table.js';
import type { ConfigSource } from '../settings/config.js';
import { proveKey } from '../ghost/site.js';
import { Facts } from '../state/facts.js';
import { connect, reportNotices, reportProblems, stillWanted } from './airtable-table.js';
import { confirm, voice, type WriteFlags } from './confirm.js';
import { progressBar } from './progress.js';
import { counted, printJson } from './terminal.js';

export async function invite(source: ConfigSource, flags: WriteFlags): Promise<void> {
  const { table, admin, stateDir } = connect(source);
  const say = voice(flags);
  const ledger = new MailLedger(Facts.open(stateDir));
  await proveKey(admin);
  const read = (): ReturnType<Table['waiting']> =>
    table.waiting({ invited: true }, ['email', 'name', 'role', 'notes', 'invite', 'member']);
  const { rows, unclear } = await read();
  const { invites, problems, notices } = planInvites(table, rows);
  notices.unshift(...unclear);

  for (const { member } of invites)
    say(`  ${member.email}${member.name ? ` (${member.name})` : ''}: ${member.labels.join(', ')}`);
  say(
    `${invites.length} to invite, ${counted(problems.length, 'bad row')}. Those who are members already get labels, and no mail.`,
  );
  if (invites.length === 0) say(rows.length === 0 ? await whatIsThere(table) : table.describe(rows));
  reportProblems(problems, say);
  reportNotices(notices, say);

  const go = invites.length > 0 && (await confirm(`Invite ${invites.length}?`, flags));
  const report: InviteReport = {
    invited: [],
    alreadyMembers: [],
    unconfirmed: [],
    owed: [],
    untried: [],
    ticked: 0,
    problems: [],
  };
  try {
    const approved =
      go && !flags.yes
        ? stillWanted(
            invites,
            planInvites(table, (await read()).rows).invites,
            ({ rows: [row = ''], member: { email } }) => {
              notices.push({ row, email, reason: 'It has changed since the preview, and is skipped.' });
              reportNotices(notices.slice(-1), say);
            },
          )
        : invites;
    if (go)
      await sendInvites({ admin, table, ledger }, approved, report, progressBar('Inviting', approved.length));
  } finally {
    reportProblems(report.problems, say);
    report.problems.unshift(...problems);
    for (const email of report.unconfirmed)
      say(
        `  unconfirmed: ${email}: an earlier run ended while Ghost was sending this mail. It is not sent again.`,
      );
    if (go)
      say(
        `${report.invited.length} invited, ${report.alreadyMembers.length} already members, ${report.ticked} ticked, ${report.problems.length} failed.`,
      );
    if (report.stopped)
      say(`Stopped, with ${report.untried.length} not tried. ${report.stopped} Then run this again.`);
    if (report.owed.length > 0)
      say(
        `A mail is still owed to ${counted(report.owed.length, 'member')}, and the next run sends it: ${report.owed.join(', ')}`,
      );
    if (flags.json) printJson({ dryRun: Boolean(flags.dryRun), planned: invites, notices, ...report });
  }
}

async function whatIsThere(table: Table): Promise<string> {
  const sample = await table.client.sample();
  table.checkCase(sample, ['invite', 'member']);
  const ticks = (column: string): string =>
    `${sample.filter((row) => isTicked(row, column)).length} have "${column}" ticked`;
  return `${table.describe(sample)} ${ticks(table.columns.invite)}, ${ticks(table.columns.member)}.`;
}
