import Database from 'libsql';
import { startAirtable } from '../test/support/fake-airtable';
import { OWNER, startGhost } from '../test/support/ghost';
import { range } from '../test/support/net';
import { startSmtp } from '../test/support/smtp';
import { table, verify } from './figures';
import { runCommand } from './run-command';

/** Straight into Ghost's database, since the API would take minutes. */
function fillMembers(ghost, count) {
  new Database(ghost.database).exec(`PRAGMA busy_timeout = 5000;
    WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${count})
    INSERT OR IGNORE INTO members (id, uuid, transient_id, email, created_at)
    SELECT printf('%024x', i), printf('%036d', i), printf('%036d', i), 'm' || i || '@example.com', datetime() FROM n`);
}

export async function airtable() {
  const smtp = await startSmtp();
  const ghost = await startGhost(6, { smtpPort: smtp.port });
  const rows = [];
  for (const size of [1000, 10_000]) {
    fillMembers(ghost, size);
    // For sync every row is a member. For invite every tenth is due, and new.
    for (const [command, cells, due] of [
      ['sync', (n) => ({ Email: `m${n}@example.com` }), size],
      ['invite', (n) => ({ Email: `new${size}-${n}@example.com`, Invite: n % 10 === 0 }), size / 10],
    ]) {
      const fake = await startAirtable(range(size).map(cells));
      smtp.mails.length = 0;
      const { seconds } = await runCommand(['airtable', command, '--yes'], { ...ghost.env, ...fake.env });
      verify(
        fake.ticked().filter(Boolean).length === due && fake.rateRefusals === 0,
        'rows were missed, or the rate was passed',
      );
      verify(
        smtp.mails.filter((to) => to !== OWNER.email).length === (command === 'invite' ? due : 0),
        'the mails do not add up',
      );
      const smaller = rows.find(([name]) => name === command);
      rows.push([
        command,
        size,
        fake.calls.length,
        due / 100 + due / 10,
        seconds,
        smaller ? seconds / smaller[4] : 1,
      ]);
    }
  }
  table(
    ['Command', 'Rows', 'Airtable calls', 'Minimum', 'Seconds', 'Time against 1,000 rows'],
    rows.sort((a, b) => b[0].localeCompare(a[0])),
  );
}
