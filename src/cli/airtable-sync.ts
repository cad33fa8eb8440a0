import { WRITE_SIZE, type Row } from '../chores/airtable/airtable-client.js';
import { MailLedger } from '../chores/airtable/mail-ledger.js';
import { planSync, type RowToTick, type SyncPlan } from '../chores/airtable/sync.js';
import type { RowProblem, Table } from '../chores/airtable/table.js';
import { memberEmails } from '../chores/members/ghost-members.js';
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
import { counted, printJson } from './terminal.js';

interface SyncReport {
  ticked: number;
  problems: RowProblem[];
  notices: RowProblem[];
}

/** `airtable sync`: ticks Member on each row whose address is a member in Ghost. */
export async function sync(source: ConfigSource, flags: WriteFlags): Promise<void> {
  const { table, admin, stateDir } = connect(source);
  const say = messageWriter(flags);
  const ledger = new MailLedger(Facts.open(stateDir));
  // Ghost first: Airtable has a monthly quota of calls, and none should be spent while Ghost is down.
  const members = await memberEmails(admin);
  const { rows, unclear } = await table.untickedRows();
  const plan = planSync(table, rows, members, ledger);
  const { ticks } = plan;
  const report: SyncReport = { ticked: 0, problems: plan.problems, notices: unclear };

  if (mayBeWrongEmailColumn(plan, rows)) {
    say(`No unticked row has a value in "${table.columns.email}". ${table.describe(rows)}`);
  }
  reportNotices(report.notices, say);
  for (const { email } of ticks) say(`  ${email}`);
  say(
    `${counted(ticks.length, 'row')} to tick, of ${rows.length} unticked. Ghost has ${counted(members.size, 'member')}.`,
  );

  const dropChangedRows = async (): Promise<RowToTick[]> => {
    const current = await table.untickedRows();
    const { unchanged, changed } = compareWithPreview(
      ticks,
      planSync(table, current.rows, members, ledger).ticks,
    );
    const notices = changed.map((tick) => ({ ...tick, reason: CHANGED_SINCE_PREVIEW }));
    report.notices.push(...notices);
    reportNotices(notices, say);
    return unchanged;
  };

  const isApproved = ticks.length > 0 && (await confirm(`Tick ${counted(ticks.length, 'row')}?`, flags));
  try {
    if (isApproved) await tickRows(table, flags.yes ? ticks : await dropChangedRows(), report);
  } finally {
    // What has been done is reported even if an error has stopped the run.
    reportProblems(report.problems, say);
    if (isApproved) say(`${report.ticked} ticked, ${report.problems.length} failed.`);
    if (flags.json) printJson({ dryRun: Boolean(flags.dryRun), planned: ticks, ...report });
  }
}

/** The rows hold values, but none has anything in the column of addresses. */
function mayBeWrongEmailColumn({ addressed, problems }: SyncPlan, rows: Row[]): boolean {
  const hasValues = rows.some(({ fields }) => Object.keys(fields).length > 0);
  return hasValues && addressed === 0 && problems.length === 0;
}

/** Fills in `report` batch by batch. */
async function tickRows(table: Table, ticks: RowToTick[], report: SyncReport): Promise<void> {
  const advance = progressBar('Ticking', ticks.length);
  for (let start = 0; start < ticks.length; start += WRITE_SIZE) {
    const batch = ticks.slice(start, start + WRITE_SIZE);
    const failed = await table.tick(batch.map(({ row }) => row));
    report.problems.push(...failed);
    report.ticked += batch.length - failed.length;
    advance(batch.length);
  }
}
