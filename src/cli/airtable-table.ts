import { AirtableClient } from '../chores/airtable/airtable-client.js';
import { Table, type RowProblem } from '../chores/airtable/table.js';
import { loadConfig, type ConfigSource } from '../settings/config.js';
import type { AdminClient } from '../ghost/admin-client.js';
import { ADMIN_SETTINGS, adminFor } from '../ghost/admin-for.js';
import { tell } from './terminal.js';

/** What each airtable command starts from. */
export function connect(source: ConfigSource): { table: Table; admin: AdminClient; stateDir: string } {
  const config = loadConfig(
    [...ADMIN_SETTINGS, 'AIRTABLE_API_KEY', 'AIRTABLE_BASE_ID', 'AIRTABLE_TABLE'],
    source,
  );
  const client = new AirtableClient({
    apiUrl: config.AIRTABLE_API_URL,
    key: config.AIRTABLE_API_KEY,
    base: config.AIRTABLE_BASE_ID,
    table: config.AIRTABLE_TABLE,
    onWait: tell,
  });
  const table = new Table(client, {
    email: config.AIRTABLE_EMAIL_COLUMN,
    name: config.AIRTABLE_NAME_COLUMN,
    role: config.AIRTABLE_ROLE_COLUMN,
    notes: config.AIRTABLE_NOTES_COLUMN,
    invite: config.AIRTABLE_INVITE_COLUMN,
    member: config.AIRTABLE_MEMBER_COLUMN,
  });
  return { table, admin: adminFor(config), stateDir: config.STATE_DIR };
}

/** Names each bad row, and makes the exit code show that there were any. */
export function reportProblems(problems: RowProblem[], say: (line: string) => void): void {
  for (const { row, email, reason } of problems)
    say(`  failed: ${row}${email ? ` (${email})` : ''}: ${reason}`);
  if (problems.length > 0) process.exitCode = 1;
}

/** Names what is unclear or was left out. It fails no run. */
export function reportNotices(notices: RowProblem[], say: (line: string) => void): void {
  for (const { row, email, reason } of notices)
    say(`  notice: ${row}${email ? ` (${email})` : ''}: ${reason}`);
}

/** Of what was shown, what a second look still finds, since the question may have waited for long. */
export function stillWanted<T>(shown: T[], now: T[], onChanged: (item: T) => void): T[] {
  const same = new Set(now.map((item) => JSON.stringify(item)));
  shown.filter((item) => !same.has(JSON.stringify(item))).forEach(onChanged);
  return shown.filter((item) => same.has(JSON.stringify(item)));
}
