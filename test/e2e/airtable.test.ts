import { startChild } from '../support/child';
import { cleanUpAfterTests, tempDir } from '../support/cleanup';
import { startAirtable } from '../support/fake-airtable';
import { OWNER, startGhost } from '../support/ghost';
import { range, startRelay } from '../support/net';
import { MAIN, cli, cliOnTerminal } from '../support/sidecar';
import { startSmtp } from '../support/smtp';
import { MAJORS } from '../support/tiers';

cleanUpAfterTests();

describe.each(MAJORS)('Ghost %i', (major) => {
  let ghost, smtp, relay, table, env;
  async function withRows(rows, columns = undefined, settings = {}) {
    table = await startAirtable(rows, columns);
    env = { ...ghost.env, GHOST_ADMIN_URL: relay.url, ...table.env, STATE_DIR: tempDir(), ...settings };
  }
  const airtable = (...args) => cli(['airtable', ...args], env);
  const invited = (prefix, count) =>
    range(count).map((n) => ({ Email: `${prefix}${n}@example.com`, Invite: true }));

  beforeAll(async () => {
    smtp = await startSmtp();
    ghost = await startGhost(major, { smtpPort: smtp.port });
    for (const n of range(120)) await ghost.add('members', { email: `Member${n}@example.com` });
    relay = await startRelay(ghost.port);
  });
  afterEach(() => (relay.intercept = undefined));

  test('status checks both connections', async () => {
    await withRows([{ Email: 'a@example.com', Invite: true }, { Email: 'b@example.com', Member: true }, {}]);
    expect(await airtable('status')).toMatchObject({
      code: 0,
      stdout: 'Ghost: 120 members\nAirtable: 3 rows, 2 with an address, 1 ticked as members, 1 to invite\n',
    });
    env.AIRTABLE_API_KEY = 'wrong';
    expect(await airtable('status')).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/120 members\nAirtable: failed.*AIRTABLE_API_KEY/),
    });
  });

  test('sync ticks the members in the fewest calls, within the rate, and then writes nothing', async () => {
    await withRows(
      [
        ...range(130).map((n) => ({ Email: ` member${n}@EXAMPLE.com` })),
        {},
        { Email: ['member1@example.com'] },
      ],
      ['Email', 'Member'],
    );
    expect([
      (await airtable('sync')).code,
      (await airtable('sync', '--dry-run')).code,
      table.count('PATCH'),
    ]).toEqual([1, 0, 0]);
    table.calls.length = 0;
    expect(JSON.parse((await airtable('sync', '--yes', '--json')).stdout).ticked).toBe(121);
    expect(table.ticked()).toEqual([...Array(120).fill(true), ...Array(11).fill(false), true]);
    expect((await airtable('sync', '--yes')).code).toBe(0);
    expect([table.count('GET'), table.count('PATCH'), table.rateRefusals]).toEqual([3, 13, 0]);
  });

  test('invite handles every kind of cell, reports bad rows, and goes on', async () => {
    await withRows([
      {
        Email: "O'Neil+news@example.com",
        Name: 'Neil',
        Role: ['Writer', 'Editor'],
        Notes: 'Met at the fair',
        Invite: true,
      },
      { Email: ["o'neil+news@example.com"], Role: 'Speaker', Invite: 1 },
      { Email: 'member7@example.com', Role: 'Guest', Invite: true },
      { Email: 'not an address', Invite: true },
      { Email: { error: '#ERROR!' }, Invite: true },
      { Invite: true },
      { Email: 'waiting@example.com' },
    ]);
    smtp.mails.length = 0;
    const { code, output } = await cliOnTerminal(['airtable', 'invite'], env, [['[y/N]', 'yes']]);
    expect([code, output]).toEqual([
      1,
      expect.stringMatching(
        /one email address[^]*#ERROR![^]*Email is empty[^]*Inviting \[[^]*1 invited, 1 already members, 3 ticked, 3 failed/,
      ),
    ]);
    // Ghost also tells its owner of each new member.
    const mails = smtp.mails.filter((to) => to !== OWNER.email);
    expect([table.ticked(), mails, table.calls.length]).toEqual([
      [true, true, true, false, false, false, false],
      ["o'neil+news@example.com"],
      // The rows, the same again after the prompt, and the ticks.
      3,
    ]);
    const member = (await ghost.all('members')).find(({ name }) => name === 'Neil');
    expect([member.note, member.labels.map(({ name }) => name).sort()]).toEqual([
      'Met at the fair',
      ['API', 'Editor', 'Speaker', 'Writer'],
    ]);
  });

  test('a row whose mail failed is ticked by neither command until the mail has left', async () => {
    await withRows(invited('bounce', 2));
    smtp.refuse.add('bounce1@example.com');
    for (const command of ['invite', 'sync', 'invite'])
      expect([(await airtable(command, '--yes')).code, table.ticked()]).toEqual([1, [false, true]]);
    smtp.refuse.clear();
    expect((await airtable('invite', '--yes')).code).toBe(0);
    expect([table.ticked(), smtp.to('bounce1@example.com'), smtp.to('bounce2@example.com')]).toEqual([
      [true, true],
      1,
      1,
    ]);
  });

  test.each(['before-create', 'after-create', 'before-tick', 'after-tick'])(
    'killed %s, a second run finishes and mails nobody twice',
    async (point) => {
      const rows = invited(point, 12);
      await withRows(rows);
      const child = startChild(process.execPath, [MAIN, 'airtable', 'invite', '--yes'], {
        env,
        cwd: tempDir(),
      });
      const kill = () => child.stop('SIGKILL');
      let creates = 0;
      relay.intercept = ({ method }, _, forward) => {
        if (method !== 'POST' || ++creates !== 3 || !point.endsWith('create')) forward();
        else if (point === 'before-create') kill();
        else forward(kill);
      };
      table.fault = ({ method }) =>
        method === 'PATCH' && kill().then(() => (point === 'before-tick' ? [503, {}] : 'drop'));
      expect(await child.exit).toBe('SIGKILL');

      relay.intercept = table.fault = undefined;
      const { code, stdout } = await airtable('invite', '--yes');
      expect([code, stdout.includes('unconfirmed')]).toEqual([0, point === 'after-create']);
      expect([table.ticked(), rows.map(({ Email }) => smtp.to(Email))]).toEqual([
        Array(12).fill(true),
        Array(12).fill(1),
      ]);
    },
  );

  test('a mail of which Ghost said nothing is not passed off as sent', async () => {
    await withRows(invited('silent', 1));
    relay.intercept = ({ method }, response, forward) =>
      forward(method === 'POST' ? () => response.destroy() : undefined);
    await airtable('invite', '--yes');
    expect([
      (await airtable('invite', '--yes')).stdout,
      table.ticked(),
      smtp.to('silent1@example.com'),
    ]).toEqual([expect.stringContaining('never said'), [false], 1]);
  });

  test('a quota 429 stops it at once', async () => {
    await withRows(range(30).map((n) => ({ Email: `member${n}@example.com` })));
    table.fault = () =>
      table.calls.length > 2 && [429, { errors: [{ error: 'PUBLIC_API_BILLING_LIMIT_EXCEEDED' }] }];
    expect(await airtable('sync', '--yes')).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('10 ticked'),
      stderr: expect.stringContaining('this month'),
    });
    expect(table.calls).toHaveLength(3);
  });

  test('a rate 429 is waited out, an expired offset starts again, and a deleted row spoils no other', async () => {
    await withRows(range(101).map((n) => ({ Email: `${n <= 3 ? 'member' : 'stranger'}${n}@example.com` })));
    table.lockedUntil = Date.now() + 30_000;
    table.fault = ({ method }) => {
      if (method === 'PATCH' && table.records.length === 101) table.records.splice(1, 1);
      return table.calls.length === 3 && [422, { error: { type: 'LIST_RECORDS_ITERATOR_NOT_AVAILABLE' } }];
    };
    expect(await airtable('sync', '--yes')).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('2 ticked, 1 failed'),
      stderr: expect.stringContaining('Waiting 30 s'),
    });
    expect(table.rateRefusals).toBe(1);
  });

  test.each([
    [
      'sync',
      [{ email: 'a@example.com' }],
      ['email', 'Member'],
      1,
      /has a column "email".*AIRTABLE_EMAIL_COLUMN/,
    ],
    [
      'invite',
      [{ Email: 'a@example.com', invite: true }],
      ['Email', 'invite', 'Member'],
      1,
      /has a column "invite"/,
    ],
    [
      'invite',
      [{ Email: 'a@example.com' }],
      ['Email'],
      1,
      /needs "Invite" and "Member".*hold values: "Email"/,
    ],
    ['invite', [{ Email: 'a@example.com' }], undefined, 0, /hold values: "Email". 0 have "Invite" ticked/],
    [
      'sync',
      [{ Address: 'a@example.com' }],
      ['Address', 'Member'],
      0,
      /No unticked row has a value in "Email".*"Address"/,
    ],
  ])('%s says what it did find in %j', async (command, rows, columns, code, message) => {
    await withRows(rows, columns);
    expect(await airtable(command, '--yes')).toMatchObject({ code, output: expect.stringMatching(message) });
  });

  test('columns can be renamed to anything, and the optional ones need not exist', async () => {
    const names = {
      AIRTABLE_EMAIL_COLUMN: 'E-mail',
      AIRTABLE_INVITE_COLUMN: 'Go}, {x',
      AIRTABLE_MEMBER_COLUMN: 'In?',
    };
    await withRows([{ 'E-mail': 'renamed@example.com', 'Go}, {x': true }], Object.values(names), names);
    expect([(await airtable('invite', '--yes')).code, table.ticked('In?')]).toEqual([0, [true]]);
  });
});
