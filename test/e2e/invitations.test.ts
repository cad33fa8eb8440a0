import { cleanUpAfterTests, tempDir } from '../support/cleanup';
import { startAirtable } from '../support/fake-airtable';
import { OWNER, startGhost } from '../support/ghost';
import { freePort, range, startRelay } from '../support/net';
import { cli, cliOnTerminal } from '../support/sidecar';
import { startSmtp } from '../support/smtp';

cleanUpAfterTests();

let ghost, smtp, relay, table, env;
async function withRows(rows) {
  table = await startAirtable(rows.map((row) => ({ Invite: true, ...row })));
  env = { ...ghost.env, GHOST_ADMIN_URL: relay.url, ...table.env, STATE_DIR: tempDir() };
  smtp.mails.length = 0;
}
const invite = (...args) => cli(['airtable', 'invite', '--yes', ...args], env);
const mailed = () => smtp.mails.filter((to) => to !== OWNER.email).map((to) => to.split('@')[0]);
const people = (prefix, count) => range(count).map((n) => ({ Email: `${prefix}${n}@example.com` }));
const signIns = () => relay.seen.filter(({ url }) => url.includes('send-magic-link')).length;

beforeAll(async () => {
  smtp = await startSmtp();
  ghost = await startGhost(6, { smtpPort: smtp.port });
  relay = await startRelay(ghost.port);
});
afterEach(() => {
  relay.intercept = undefined;
  smtp.refuse.clear();
});

test('only a tick or a plain yes counts, and what is unclear is reported', async () => {
  const cases = {
    yes: [' Yes '],
    no: ['No'],
    rejected: ['Rejected'],
    mixed: [['Yes', 'No']],
    notyet: [true, 'No'],
    already: [true, 'yes'],
    odd: [true, 'Maybe'],
  };
  await withRows(
    Object.entries(cases).map(([name, [Invite, Member]]) => ({
      Email: `${name}@example.com`,
      Invite,
      Member,
    })),
  );
  expect((await cli(['airtable', 'status'], env)).stdout).toContain('1 ticked as members, 2 to invite');
  const { notices } = JSON.parse((await invite('--json')).stdout);
  expect([mailed(), notices.map(({ email }) => email.split('@')[0])]).toEqual([
    ['yes', 'notyet'],
    ['rejected', 'mixed', 'odd'],
  ]);
});

test('an empty AI cell or a long note keeps nobody from being invited', async () => {
  const empty = { state: 'empty', value: null, isStale: false };
  await withRows([
    { Email: 'ai@example.com', Notes: empty, Name: { error: '#ERROR!' } },
    { Email: 'long@example.com', Notes: 'x'.repeat(2001) },
  ]);
  expect([await invite(), mailed()]).toMatchObject([
    { code: 0, stdout: expect.stringMatching(/notice.*Notes is "empty"[^]*notice.*cut short/) },
    ['ai', 'long'],
  ]);
});

test('a row that is unticked at the prompt is not invited', async () => {
  await withRows(people('prompt', 2));
  const untickThenAgree = () => {
    table.records[0].fields.Invite = false;
    return 'y';
  };
  const { output } = await cliOnTerminal(['airtable', 'invite'], env, [['[y/N]', untickThenAgree]]);
  expect([output, mailed()]).toEqual([expect.stringContaining('changed since the preview'), ['prompt2']]);
});

test('with mail broken it stops after three and says what is owed; at a 429 it stops at once; then all get one mail', async () => {
  const rows = people('broken', 12);
  await withRows(rows);
  rows.forEach(({ Email }) => smtp.refuse.add(Email));
  expect(await invite()).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/9 not tried.*mail settings[^]*owed to 3 members/),
  });
  expect((await ghost.all('members')).filter(({ email }) => email.startsWith('broken'))).toHaveLength(3);

  relay.intercept = ({ url }, response, forward) =>
    url.includes('send-magic-link') ? response.writeHead(429).end() : forward();
  expect([(await invite()).stdout, signIns()]).toEqual([
    expect.stringMatching(/11 not tried.*limit on sign-in mails/),
    1,
  ]);

  relay.intercept = undefined;
  smtp.refuse.clear();
  expect([(await invite()).code, mailed().sort()]).toEqual([
    0,
    range(12)
      .map((n) => `broken${n}`)
      .sort(),
  ]);
});

test("with the admin on a host of its own, an owed mail is asked of the site's host", async () => {
  const port = await freePort();
  const adminUrl = `http://localhost:${port}`;
  await ghost.stop();
  Object.assign(ghost.settings, {
    server__port: port,
    url: `http://127.0.0.1:${port}`,
    admin__url: adminUrl,
  });
  await ghost.spawn().ready(async () => (await fetch(`http://127.0.0.1:${port}/`)).ok, 120_000);

  await withRows(people('apart', 1));
  Object.assign(env, { GHOST_URL: ghost.settings.url, GHOST_ADMIN_URL: adminUrl });
  smtp.refuse.add('apart1@example.com');
  expect((await invite()).stdout).toContain('owed to 1 member');
  smtp.refuse.clear();
  expect([(await invite()).code, mailed()]).toEqual([0, ['apart1']]);
});
