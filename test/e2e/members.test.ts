import { addMember } from '../../src';
import { cleanUpAfterTests } from '../support/cleanup';
import { startGhost } from '../support/ghost';
import { freePort, range, request } from '../support/net';
import { cli, startSidecar } from '../support/sidecar';
import { startSmtp } from '../support/smtp';
import { MAJORS } from '../support/tiers';

cleanUpAfterTests();

describe.each(MAJORS)('Ghost %i', (major) => {
  let ghost, smtp, sidecar;
  const start = async (env) =>
    startSidecar({
      ...ghost.env,
      VARNISH_URLS: `127.0.0.1:${await freePort()}`,
      ON_START: 'keep',
      API_TOKEN: 'right',
      ...env,
    });
  const post = async (body, { token = 'right', to = sidecar } = {}) => {
    const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
    const { status, text } = await request(to.port, '/members', {
      method: 'POST',
      headers,
      body: typeof body === 'string' ? body : JSON.stringify(body),
    });
    return { status, ...JSON.parse(text) };
  };
  const members = async (part) =>
    (await ghost.all('members')).filter(({ email }) => email.toLowerCase().includes(part));
  const labelsOf = ({ labels }) => labels.map(({ name }) => name).sort();

  beforeAll(async () => {
    smtp = await startSmtp();
    ghost = await startGhost(major, { smtpPort: smtp.port });
    sidecar = await start();
  });

  test('creates once, mails once, and after that only adds labels', async () => {
    const email = "o'neil+news@example.com";
    expect(
      await post({
        email: ` ${email.toUpperCase()} `,
        name: 'First',
        note: 'A note',
        labels: ['App', 'app'],
        sendEmail: true,
      }),
    ).toMatchObject({ status: 201, mail: 'sent' });
    expect(
      await post({ email, name: 'Second', labels: ['APP', "it's, new"], sendEmail: true }),
    ).toMatchObject({ status: 200, mail: 'none', labelsAdded: ["it's, new"] });
    const found = await members(email);
    expect([found.map(({ name, note }) => [name, note]), labelsOf(found[0]), smtp.to(email)]).toEqual([
      [['First', 'A note']],
      ['App', "it's, new"],
      1,
    ]);
  });

  test('finds a member in another letter case among over 100 near misses, and leaves their subscriptions', async () => {
    for (const n of range(105)) await ghost.add('members', { email: `${n}ada@example.com` });
    await ghost.add('members', { email: 'Ada@Example.com', labels: ['Old'], newsletters: [] });
    await ghost.add('members', { email: 'subscriber@example.com' });
    expect((await post({ email: 'ada@example.com', labels: ['New'] })).status).toBe(200);
    await post({ email: 'subscriber@example.com', labels: ['New'] });
    const found = await members('ada@example.com');
    expect([found.length, labelsOf(found.at(-1)), found.at(-1).newsletters]).toEqual([
      106,
      ['New', 'Old'],
      [],
    ]);
    expect((await members('subscriber@'))[0].newsletters).toHaveLength(1);
  });

  test('calls at once make one member with every label and one mail, also across processes', async () => {
    const answers = await Promise.all(
      range(15).map((n) => post({ email: 'Race@example.com', labels: [`L${n}`], sendEmail: true })),
    );
    expect(answers.map(({ status }) => status).sort()).toEqual([...Array(14).fill(200), 201]);
    expect([
      (await members('race@')).map((member) => member.labels.length),
      smtp.to('race@example.com'),
    ]).toEqual([[15], 1]);

    const second = await start();
    const both = await Promise.all(
      [sidecar, second].map((to) => post({ email: 'two@example.com', sendEmail: true }, { to })),
    );
    expect([both.map(({ status }) => status).sort(), smtp.to('two@example.com')]).toEqual([[200, 201], 1]);
  });

  test('says exactly that the member exists and the mail failed', async () => {
    smtp.refuse.add('bounce@example.com').add('bounce2@example.com');
    expect(await post({ email: 'bounce@example.com', sendEmail: true })).toMatchObject({
      status: 201,
      created: true,
      mail: 'failed',
    });
    expect(await cli(['members', 'add', 'bounce2@example.com', '--send-email'], ghost.env)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('was created, but Ghost could not send'),
    });
    expect(await members('bounce')).toHaveLength(2);
  });

  test.each([
    [{}, 422, 'email'],
    [{ email: "a@example.com',id:-'" }, 422, 'email'],
    [{ email: 'a..b@example.com' }, 422, 'email'],
    [{ email: 'a@example.com', labels: 'one' }, 422, 'labels'],
    [{ email: 'a@example.com', note: 'x'.repeat(2001) }, 422, 'note'],
    [{ email: 'a@example.com', sendEmail: 'yes' }, 422, 'sendEmail'],
    [{ email: 'a@example.com', send_email: true }, 422, 'send_email'],
    ['{', 400, 'body'],
    [{ email: 'x'.repeat(20_000) }, 413, 'body'],
  ])('bad input %# is a 4xx that names the field', async (body, status, field) =>
    expect(await post(body)).toMatchObject({ status, field }),
  );

  test('is off without a token, refuses wrong ones, then limits them', async () => {
    expect((await post({}, { to: await start({ API_TOKEN: '' }) })).status).toBe(404);
    const to = await start();
    const statuses = [];
    for (const n of range(11))
      statuses.push((await post({ email: 'a@example.com' }, { token: `guess${n}`, to })).status);
    expect(statuses).toEqual([...Array(10).fill(401), 429]);
  });

  test('with Ghost down it is a 503', async () => {
    const to = await start({ GHOST_ADMIN_URL: `http://127.0.0.1:${await freePort()}` });
    expect(await post({ email: 'a@example.com' }, { to })).toMatchObject({
      status: 503,
      message: expect.stringContaining('safe to retry'),
    });
    expect(to.child.output).not.toContain(ghost.adminKey.split(':')[1]);
  });

  test('the command and the export do the same', async () => {
    expect(
      (
        await cli(
          ['members', 'add', 'cli@example.com', '--name', 'C', '--label', 'A', '--label', 'B'],
          ghost.env,
        )
      ).code,
    ).toBe(0);
    expect(
      await addMember(
        { url: ghost.site.href, key: ghost.adminKey },
        { email: 'CLI@example.com', labels: ['B', 'C'] },
      ),
    ).toMatchObject({ created: false, labelsAdded: ['C'] });
    expect([labelsOf((await members('cli@'))[0]), smtp.to('cli@example.com')]).toEqual([['A', 'B', 'C'], 0]);
  });
});
