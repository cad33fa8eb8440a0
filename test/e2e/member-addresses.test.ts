// An address with an international domain has several spellings, and is one member in all of them.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { Facts } from '../../src/state/facts';
import { cleanUpAfterTests, tempDir } from '../support/cleanup';
import { startAirtable } from '../support/fake-airtable';
import { startGhost } from '../support/ghost';
import { addTier } from '../support/members';
import { freePort, request } from '../support/net';
import { cli, startSidecar } from '../support/sidecar';
import { startSmtp } from '../support/smtp';
import { MAJORS } from '../support/tiers';

cleanUpAfterTests();

const UNICODE = 'bücher.example';
const ASCII = 'xn--bcher-kva.example';

describe.each(MAJORS)('Ghost %i', (major) => {
  let ghost, smtp, sidecar, table, env;
  const add = async (email, ...args) =>
    JSON.parse((await cli(['members', 'add', email, '--json', ...args], ghost.env)).stdout);
  const post = async (email) =>
    (
      await request(sidecar.port, '/members', {
        method: 'POST',
        headers: { authorization: 'Bearer right' },
        body: JSON.stringify({ email }),
      })
    ).status;
  const addressesOf = async (name) =>
    (await ghost.all('members'))
      .map(({ email }) => email)
      .filter((email) => email.toLowerCase().startsWith(`${name}@`));
  const mailsTo = (name) => smtp.mails.filter((to) => to.startsWith(`${name}@`)).length;
  async function withRows(...emails) {
    table = await startAirtable(emails.map((Email) => ({ Email, Invite: true })));
    env = { ...ghost.env, ...table.env, STATE_DIR: tempDir() };
  }
  const airtable = (command) => cli(['airtable', command, '--yes'], env);

  /** Fills in the site's form and follows the mailed link. Gives the address of the member who is then signed in. */
  async function useForm(emailType, email) {
    // With no address of the visitor's, Ghost asks nobody where it is.
    const headers = { ...ghost.headers, 'x-forwarded-for': 'unknown', 'content-type': 'application/json' };
    const db = new Database(ghost.database);
    db.exec('PRAGMA busy_timeout = 10000; DELETE FROM tokens; DELETE FROM brute');
    const integrityToken = (await request(ghost.port, '/members/api/integrity-token/', { headers })).text;
    const body = JSON.stringify({ email, emailType, integrityToken });
    await request(ghost.port, '/members/api/send-magic-link/', { method: 'POST', headers, body });
    const [link] = db.prepare('SELECT token FROM tokens').all();
    db.close();
    if (!link) throw new Error(`Ghost mailed no link to ${email}.`);
    const followed = await request(ghost.port, `/members/?token=${link.token}`, { headers });
    const cookie = followed.headers['set-cookie'].map((each) => each.split(';')[0]).join('; ');
    const { text } = await request(ghost.port, '/members/api/member/', { headers: { ...headers, cookie } });
    return JSON.parse(text).email;
  }

  beforeAll(async () => {
    // Ghost 6 looks up the mail servers of whoever uses the form.
    const noLookups = join(tempDir(), 'no-lookups.cjs');
    writeFileSync(noLookups, "require('node:dns/promises').Resolver.prototype.resolveMx = async () => [];");
    smtp = await startSmtp();
    ghost = await startGhost(major, {
      smtpPort: smtp.port,
      env: { NODE_OPTIONS: `--require "${noLookups}"` },
    });
    sidecar = await startSidecar({
      ...ghost.env,
      VARNISH_URLS: `127.0.0.1:${await freePort()}`,
      ON_START: 'keep',
      API_TOKEN: 'right',
    });
  });

  test.each([
    ['ada', `ada@${UNICODE}`],
    // Ghost 5 encodes the capital Ü as it is, which gives another punycode.
    ['bea', 'Bea@BÜCHER.example'],
  ])('%s, who signed up on the site as %s, is found in every spelling', async (name, typed) => {
    const email = await useForm('signup', typed);
    expect(email).toContain('@xn--');
    expect(await add(`${name}@${UNICODE}`, '--label', 'App')).toMatchObject({
      email,
      created: false,
      labelsAdded: ['App'],
    });
    for (const domain of [ASCII, ASCII.toUpperCase(), UNICODE.toUpperCase(), UNICODE.normalize('NFD')])
      expect(await post(`${name}@${domain}`)).toBe(200);
    expect(await addressesOf(name)).toEqual([email]);
  });

  test.each([
    [`cleo@${UNICODE}`, `cleo@${ASCII}`],
    ["O'Dea_x@BÜCHER.example", `o'dea_x@${ASCII}`],
    ['eva@mail.ПРИМЕР.example', 'eva@mail.xn--e1afmkfd.example'],
    ['Éloise@example.com', 'éloise@example.com'],
  ])('stored as %s, she is found as %s', async (email, given) => {
    await ghost.add('members', { email });
    expect(await add(given)).toMatchObject({ email, created: false });
  });

  test('a domain that only looks alike is another member', async () => {
    const domains = [UNICODE, 'bucher.example', 'böcher.example', 'straße.example', 'strasse.example'];
    for (const domain of domains) expect(await post(`fay@${domain}`)).toBe(201);
  });

  test('added first, she signs in and signs up on the site as that member', async () => {
    await add('Gia@Bücher.example');
    expect(await useForm('signin', `gia@${UNICODE}`)).toBe(`gia@${ASCII}`);
    expect(await useForm('signup', `gia@${UNICODE}`)).toBe(`gia@${ASCII}`);
    expect(await addressesOf('gia')).toEqual([`gia@${ASCII}`]);
  });

  test('calls at once in two spellings make one member', async () => {
    const statuses = await Promise.all([post(`hal@${UNICODE}`), post(`hal@${ASCII}`)]);
    expect([statuses.sort(), await addressesOf('hal')]).toEqual([[200, 201], [`hal@${ASCII}`]]);
  });

  test('of two members that exist already, the one who can sign in gains the label', async () => {
    for (const domain of [UNICODE, ASCII]) await ghost.add('members', { email: `ida@${domain}` });
    expect(await add(`ida@${UNICODE}`, '--label', 'App')).toMatchObject({ email: `ida@${ASCII}` });
  });

  test('gaining a label loses nothing else', async () => {
    const { id } = await ghost.add('members', {
      email: `joy@${ASCII}`,
      name: 'Joy',
      note: 'A note',
      labels: ['Old'],
      tiers: [{ id: (await addTier(ghost, 'Gold')).id, expiry_at: '2040-01-01T00:00:00.000Z' }],
    });
    const read = async () => (await ghost.api('GET', `members/${id}/?include=tiers`)).members[0];
    const { name, note, status, tiers, newsletters, labels } = await read();
    expect([status, tiers.length, newsletters.length]).toEqual(['comped', 1, 1]);
    await add(`joy@${UNICODE}`, '--label', 'New', '--name', 'Other', '--note', 'Other');
    expect(await read()).toMatchObject({
      name,
      note,
      status,
      tiers,
      newsletters,
      labels: [...labels, { name: 'New' }],
    });
  });

  test('sync ticks a row in either spelling', async () => {
    await ghost.add('members', { email: `kim@${ASCII}` });
    await ghost.add('members', { email: 'lea@BÜCHER.example' });
    await withRows(
      `Kim@${UNICODE}`,
      `lea@${ASCII}`,
      [`kim@${UNICODE}`, `kim@${ASCII}`],
      'kim@bucher.example',
    );
    expect([(await airtable('sync')).code, table.ticked()]).toEqual([0, [true, true, true, false]]);
  });

  test('invite takes rows in two spellings as one invitation, and mails no member', async () => {
    await ghost.add('members', { email: `mia@${ASCII}` });
    await withRows(`mia@${UNICODE}`, `noa@${UNICODE}`, `NOA@${ASCII}`);
    expect((await airtable('invite')).stdout).toContain('1 invited, 1 already members, 3 ticked');
    expect([mailsTo('mia'), mailsTo('noa'), await addressesOf('noa')]).toEqual([0, 1, [`noa@${ASCII}`]]);
  });

  test('a mail that an earlier release recorded as owed, under the Unicode spelling, is sent once', async () => {
    await ghost.add('members', { email: `ola@${UNICODE}` });
    await withRows(`ola@${UNICODE}`);
    const facts = Facts.open(env.STATE_DIR);
    facts.set(`invite ola@${UNICODE}`, 'failed');
    expect([(await airtable('sync')).code, table.ticked()]).toEqual([1, [false]]);
    expect([(await airtable('invite')).code, table.ticked(), mailsTo('ola')]).toEqual([0, [true], 1]);
    expect([await addressesOf('ola'), facts.under('invite ')]).toEqual([[`ola@${ASCII}`], []]);
  });
});
