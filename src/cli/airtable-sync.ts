import { WRITE_SIZE } from '../chores/airtable/airtable-client.js';
import { MailLedger } from '../chores/airtable/mail-ledger.js';
import { planSync } from '../chores/airtable/sync.js';
import type { ConfigSource } from '../settings/config.js';
import { memberEmails } from '../chores/members/ghost-members.js';
import { Facts } from '../state/facts.js';
import { connect, reportNotices, reportProblems, stillWanted } from './airtable-table.js';
import { confirm, voice, type WriteFlags } from './confirm.js';
import { progressBar } from './progress.js';
import { counted, printJson } from './terminal.js';

export async function sync(source: ConfigSource, flags: WriteFlags): Promise<void> {
  const { table, admin, stateDir } = connect(source);
  const say = voice(flags);
  const ledger = new MailLedger(Facts.open(stateDir));
  // Ghost first: its calls cost nothing, and if it is down none of Airtable's is spent.
  const members = await memberEmails(admin);
  const read = (): ReturnType<typeof table.waiting> => table.waiting({ invited: false }, ['email', 'member']);
  const { rows, unclear: notices } = await read();
  const { ticks, problems, addressed } = planSync(table, rows, members, ledger);
  if (addressed === 0 && problems.length === 0 && rows.some(({ fields }) => Object.keys(fields).length > 0)) {
    say(`No unticked row has a value in "${table.columns.email}". ${table.describe(rows)}`);
  }

  reportNotices(notices, say);
  for (const { email } of ticks) say(`  ${email}`);
  say(
    `${counted(ticks.length, 'row')} to tick, of ${rows.length} unticked. Ghost has ${counted(members.size, 'member')}.`,
  );
  const go = ticks.length > 0 && (await confirm(`Tick ${counted(ticks.length, 'row')}?`, flags));
  let ticked = 0;
  try {
    const approved =
      go && !flags.yes
        ? stillWanted(ticks, planSync(table, (await read()).rows, members, ledger).ticks, (tick) => {
            notices.push({ ...tick, reason: 'It has changed since the preview, and is skipped.' });
            reportNotices(notices.slice(-1), say);
          })
        : ticks;
    const advance = progressBar('Ticking', go ? approved.length : 0);
    for (let at = 0; go && at < approved.length; at += WRITE_SIZE) {
      const batch = approved.slice(at, at + WRITE_SIZE);
      const failed = await table.tick(batch.map(({ row }) => row));
      problems.push(...failed);
      ticked += batch.length - failed.length;
      advance(batch.length);
    }
  } finally {
    reportProblems(problems, say);
    if (go) say(`${ticked} ticked, ${problems.length} failed.`);
    if (flags.json) printJson({ dryRun: Boolean(flags.dryRun), planned: ticks, ticked, problems, notices });
  }
}
