// What the airtable commands share.
import { AirtableClient } from '../chores/airtable/airtable-client.js';
import { Table, type RowProblem } from '../chores/airtable/table.js';
import { loadConfig, type ConfigSource } from '../settings/config.js';
import type { AdminClient } from '../ghost/admin-client.js';
import { ADMIN_SETTINGS, adminFor } from '../ghost/admin-for.js';
import { tell, type LineWriter } from './terminal.js';

/** Makes the clients of Airtable and Ghost from the settings. It sends no request. */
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
export function reportProblems(problems: RowProblem[], say: LineWriter): void {
  for (const problem of problems) say(`  failed: ${describeRow(problem)}`);
  if (problems.length > 0) process.exitCode = 1;
}

/** Names what is unclear or was left out. A notice does not fail the run. */
export function reportNotices(notices: RowProblem[], say: LineWriter): void {
  for (const notice of notices) say(`  notice: ${describeRow(notice)}`);
}

function describeRow({ row, email, reason }: RowProblem): string {
  return email ? `${row} (${email}): ${reason}` : `${row}: ${reason}`;
}

export const CHANGED_SINCE_PREVIEW = 'It has changed since the preview, and is skipped.';

/**
 * Sorts the items of a preview by whether a plan made since has them too, since the table may have
 * been edited while the question waited for its answer.
 */
export function compareWithPreview<T>(previewed: T[], current: T[]): { unchanged: T[]; changed: T[] } {
  const currentItems = new Set(current.map((item) => JSON.stringify(item)));
  const isUnchanged = (item: T): boolean => currentItems.has(JSON.stringify(item));
  return {
    unchanged: previewed.filter(isUnchanged),
    changed: previewed.filter((item) => !isUnchanged(item)),
  };
}
