import { isTicked } from '../chores/airtable/cells.js';
import { emptyInviteReport, sendInvites, type InviteReport } from '../chores/airtable/invite.js';
import { MailLedger } from '../chores/airtable/mail-ledger.js';
import { planInvites, type Invite, type InvitePlan } from '../chores/airtable/plan-invites.js';
import type { Table } from '../chores/airtable/table.js';
import { proveKey } from '../ghost/site.js';
import type { ConfigSource } from '../settings/config.js';
import { Facts } from '../state/facts.js';
import {
  CHANGED_SINCE_PREVIEW,
  compareWithPreview,
  connect,
  reportNotices,
  reportProblems,
} from './airtable-table.js';
import { confirm, messageWriter, type WriteFlags } from './confirm.js';
import { progressBar } from './progress.js';
import { counted, printJson, type LineWriter } from './terminal.js';

/** `airtable invite`: makes a member of each row with Invite ticked, has Ghost mail them, and ticks Member. */
export async function invite(source: ConfigSource, flags: WriteFlags): Promise<void> {
  const { table, admin, stateDir } = connect(source);
  const say = messageWriter(flags);
  const ledger = new MailLedger(Facts.open(stateDir));
  await proveKey(admin);
  const plan = await preview(table, say);
  const { invites, problems, notices } = plan;

  const isApproved = invites.length > 0 && (await confirm(`Invite ${invites.length}?`, flags));
  const report = emptyInviteReport();
  try {
    if (isApproved) {
      const toSend = flags.yes ? invites : await dropChangedRows(table, plan, say);
      await sendInvites({ admin, table, ledger }, toSend, report, progressBar('Inviting', toSend.length));
    }
  } finally {
    // What has been done is reported even if an error has stopped the run.
    reportProblems(report.problems, say);
    report.problems.unshift(...problems);
    if (isApproved) showReport(report, say);
    if (flags.json) printJson({ dryRun: Boolean(flags.dryRun), planned: invites, notices, ...report });
  }
}

/** Reads the table, and shows who would be invited. */
async function preview(table: Table, say: LineWriter): Promise<InvitePlan> {
  const { rows, unclear } = await table.rowsToInvite();
  const plan = planInvites(table, rows);
  const { invites, problems } = plan;
  const notices = [...unclear, ...plan.notices];

  for (const { member } of invites) {
    const who = member.name ? `${member.email} (${member.name})` : member.email;
    say(`  ${who}: ${member.labels.join(', ')}`);
  }
  say(
    `${invites.length} to invite, ${counted(problems.length, 'bad row')}. Those who are members already get labels, and no mail.`,
  );
  if (invites.length === 0) say(rows.length === 0 ? await describeSample(table) : table.describe(rows));
  reportProblems(problems, say);
  reportNotices(notices, say);
  return { invites, problems, notices };
}

/** Says what the table holds, so that a user who expected invitations can see why there are none. */
async function describeSample(table: Table): Promise<string> {
  const sample = await table.client.sample();
  table.checkCase(sample, ['invite', 'member']);
  const ticks = (column: string): string =>
    `${sample.filter((row) => isTicked(row, column)).length} have "${column}" ticked`;
  return `${table.describe(sample)} ${ticks(table.columns.invite)}, ${ticks(table.columns.member)}.`;
}

/** Reads the table again, and gives the invitations that are as previewed. Each other one adds a notice to the plan. */
async function dropChangedRows(table: Table, plan: InvitePlan, say: LineWriter): Promise<Invite[]> {
  const { rows } = await table.rowsToInvite();
  const { unchanged, changed } = compareWithPreview(plan.invites, planInvites(table, rows).invites);
  const notices = changed.map(({ rows: [row = ''], member }) => ({
    row,
    email: member.email,
    reason: CHANGED_SINCE_PREVIEW,
  }));
  plan.notices.push(...notices);
  reportNotices(notices, say);
  return unchanged;
}

function showReport(report: InviteReport, say: LineWriter): void {
  const { invited, alreadyMembers, unconfirmed, owed, untried, stopped, ticked, problems } = report;
  for (const email of unconfirmed) {
    say(
      `  unconfirmed: ${email}: an earlier run ended while Ghost was sending this mail. It is not sent again.`,
    );
  }
  say(
    `${invited.length} invited, ${alreadyMembers.length} already members, ${ticked} ticked, ${problems.length} failed.`,
  );
  if (stopped) say(`Stopped, with ${untried.length} not tried. ${stopped} Then run this again.`);
  if (owed.length > 0) {
    say(
      `A mail is still owed to ${counted(owed.length, 'member')}, and the next run sends it: ${owed.join(', ')}`,
    );
  }
}
