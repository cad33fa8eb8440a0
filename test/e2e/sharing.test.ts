import { join } from 'node:path';
import { Facts } from '../../src/state/facts';
import { ROOT, cleanup } from '../support/cleanup';
import { purged } from '../support/compare';
import { OWNER } from '../support/ghost';
import { addMember, addTier, runSql, standIns, subscribe } from '../support/members';
import { freePort, request, startRelay, until } from '../support/net';
import { cli, startSidecar } from '../support/sidecar';
import { startSmtp } from '../support/smtp';
import { asSetUp, startStack } from '../support/stack';
import { SECOND_RELEASE, secondVcl, startVarnish } from '../support/varnish';

const PAID = '/story-3/';
let stack, ghost, smtp, gold, free, payer;

const as = (member, path, options = undefined, headers = {}) =>
  stack.read(path, { cookie: member.cookie, ...headers }, options);
const hit = (member, path) =>
  until(async () => (await as(member, path)).cache === 'HIT', `a hit for ${member.name} at ${path}`, 60_000);
const isWhole = ({ text }) => text.includes('The end.');
const sharing = async () => JSON.parse((await request(stack.sidecar.port, '/status.json')).text).sharing;
const change = async (work) => [stack.hooks.hold(), await work(), await purged(stack)];
const sql = (statement) => runSql(ghost, statement);
async function restart(env) {
  await stack.sidecar.stop();
  stack.sidecar = await startSidecar({ ...stack.sidecar.env, ...env });
}

beforeAll(async () => {
  smtp = await startSmtp();
  stack = await startStack(6, {
    ...asSetUp(6),
    posts: 5,
    links: true,
    env: { SHARE_MEMBER_PAGES: 'true' },
    ghostOptions: { smtpPort: smtp.port, themes: [join(ROOT, 'test/fixtures/themes/greeting')] },
    async prepare(each) {
      gold = await addTier(each, 'Gold');
      await each.edit('posts', 'story-3', { visibility: 'paid' });
    },
  });
  ({ ghost } = stack);
  [free, payer] = [await addMember(ghost, 'Freya'), await addMember(ghost, 'Paul')];
  subscribe(ghost, payer, [gold]);
});
afterAll(() => cleanup());

test('each class gets one stand-in, which is labelled and gets no mail', async () => {
  for (const member of [free, payer]) await hit(member, PAID);
  expect([await as(free, PAID), await as(payer, PAID), await stack.read(PAID)].map(isWhole)).toEqual([
    false,
    true,
    false,
  ]);
  expect(await standIns(ghost)).toMatchObject(
    ['free', 'comped'].map((status) => ({
      status,
      subscribed: false,
      labels: [{ name: 'ghost-sidecar stand-in' }],
    })),
  );
  expect(smtp.mails.filter((address) => address !== OWNER.email)).toEqual([]);
  expect(await sharing()).toEqual({ state: 'on', words: "Members' pages are shared, with 2 stand-ins." });
  expect(Object.keys((await as(payer, PAID)).headers).filter((name) => /ghost|xkey/.test(name))).toEqual([]);
});

test("a new member's first view costs Ghost one check and no page, and they count as seen", async () => {
  const member = await addMember(ghost, 'Nell');
  await sql(`UPDATE members SET last_seen_at = NULL WHERE id = '${member.id}'`);
  await hit(free, '/members/api/announcement/');
  stack.tap.seen.length = 0;
  const answers = await Promise.all(
    [PAID, '/members/api/member/', '/members/api/member/', '/members/api/announcement/'].map((path) =>
      as(member, path),
    ),
  );
  expect([answers.map(({ cache }) => cache), JSON.parse(answers[1].text).name]).toEqual([
    ['HIT', 'PASS', 'PASS', 'HIT'],
    'Nell',
  ]);
  await until(
    async () => (await ghost.api('GET', `members/${member.id}/`)).members[0].last_seen_at,
    'the member to be seen',
  );
  const asked = stack.tap.seen
    .filter(({ headers }) => headers.cookie === member.cookie)
    .map(({ url }) => url);
  expect(asked.filter((url) => /member\/|page\/1/.test(url))).toEqual(['/members/api/member/', '/page/1/']);

  await as(member, '/r/abc?m=1');
  expect(stack.tap.seen.map(({ url }) => url)).toContain('/r/abc?m=1');
});

test("a member's own change and sign-out show at once", async () => {
  const member = await addMember(ghost, 'Olive');
  subscribe(ghost, member, [gold]);
  const send = (method, path, body) =>
    as(
      member,
      path,
      { method, body: JSON.stringify(body) },
      {
        'content-type': 'application/json',
        'content-length': JSON.stringify(body).length,
        origin: ghost.site.origin,
      },
    );
  expect(isWhole(await as(member, PAID))).toBe(true);
  expect((await send('PUT', '/members/api/member/', { name: 'Olivia' })).status).toBe(200);
  expect(JSON.parse((await as(member, '/members/api/member/')).text).name).toBe('Olivia');

  const other = await addMember(ghost, 'Otto');
  subscribe(ghost, other, [gold]);
  Object.assign(member, other);
  expect(isWhole(await as(member, PAID))).toBe(true);
  await send('DELETE', '/members/api/session/', { all: true });
  expect([isWhole(await as(member, PAID)), (await as(member, '/members/api/member/')).status]).toEqual([
    false,
    204,
  ]);
});

test("forged cookies and headers get a visitor's page, through this VCL and the last release's", async () => {
  const [{ secret, likenesses, session }] = Facts.open(stack.sidecar.env.STATE_DIR).get('stand-ins').slice(1);
  const older = await startVarnish({
    vcl: secondVcl(),
    includes: SECOND_RELEASE,
    ports: { 2368: ghost.port, 3001: stack.sidecar.env.LINKS_PORT },
  });
  const guessed = `${'0'.repeat(32)}.${likenesses[0]}`;
  const forgeries = [
    { cookie: payer.cookie.replace(/sig=.../, 'sig=abc') },
    { cookie: payer.cookie.split('; ')[0] },
    { cookie: `${free.cookie}; ${payer.cookie}` },
    {
      'ghost-class': guessed,
      'x-ghost-class': guessed,
      'ghost-session': payer.cookie,
      'ghost-ask': 'class',
      'ghost-sharing': '1',
    },
    { 'ghost-answer': `class ${guessed}`, 'ghost-next': 'shared', 'ghost-step': 'shared' },
  ];
  for (const { port } of [stack.varnish, older])
    for (const [at, forged] of forgeries.entries()) {
      const headers = { ...ghost.headers, ...forged };
      const answer = await request(port, `${PAID}?doctor=${at}`, { headers });
      expect([answer.status, isWhole(answer), answer.text.includes('Story 3')]).toEqual([200, false, true]);
    }
  // The secret itself opens nothing but a look at what is stored, and is in no answer and no log.
  expect(
    isWhole(
      await stack.read(PAID, {
        'ghost-class': `${secret}.${likenesses[0]}`,
        'x-ghost-class': `${secret}.${likenesses[0]}`,
      }),
    ),
  ).toBe(false);
  const told = stack.sidecar.child.output + (await request(stack.sidecar.port, '/status.json')).text;
  expect([secret, session, payer.cookie, payer.email].filter((each) => told.includes(each))).toEqual([]);
  expect(
    await request(older.port, PAID, { headers: { ...ghost.headers, cookie: payer.cookie } }),
  ).toMatchObject({ cache: 'PASS', text: expect.stringContaining('The end.') });
});

test('a free stand-in that is given a tier leaks nothing, and one that is deleted comes back', async () => {
  const [first, second] = await standIns(ghost);
  subscribe(ghost, first, [gold], 'comped');
  await ghost.api('DELETE', `members/${second.id}/`);
  await change(() => ghost.edit('posts', 'story-3', { title: 'Anew' }));
  for (const member of [free, payer])
    await until(async () => {
      const answer = await as(member, PAID);
      member.got = [...(member.got ?? []), isWhole(answer)];
      return answer.cache === 'HIT';
    }, 'a hit');
  expect([new Set(free.got), new Set(payer.got)]).toEqual([new Set([false]), new Set([true])]);
  const ids = (await standIns(ghost)).map(({ id }) => id);
  expect([ids.length, ids.includes(first.id)]).toEqual([2, false]);
});

test('verify and the audit find a shared page that is stale', async () => {
  const rewrite = (from, to) =>
    sql(`UPDATE posts SET html = replace(html, '${from}', '${to}') WHERE slug = 'story-3'`);
  await rewrite('The end.', 'The end. And more.');
  expect(await cli(['verify', PAID, '--fix'], stack.sidecar.env)).toMatchObject({
    stdout: expect.stringMatching(
      /for free members, .* fresh[^]*for members of a tier, .* STALE. It has been purged/,
    ),
  });
  await hit(payer, PAID);
  await rewrite('And more.', 'And yet more.');
  await restart({ WATCH_RATE: '10' });
  await hit(payer, PAID);
  await until(
    async () => {
      const { cache, text } = await as(payer, PAID);
      return cache === 'HIT' && text.includes('And yet more.');
    },
    'the audit',
    90_000,
  );
  await restart({ WATCH_RATE: '0' });
});

test('under a theme that prints names those pages pass, and one that differs for one member stops being shared', async () => {
  await change(() => ghost.api('PUT', 'themes/greeting/activate/'));
  await cli(['purge', '--all'], stack.sidecar.env);
  await hit(free, '/');
  for (let read = 0; read < 3; read++)
    expect(await as(free, '/story-1/?a=1')).toMatchObject({
      cache: 'PASS',
      text: expect.stringContaining('Hello, Freya'),
    });
  expect((await sharing()).words).toMatch(/1 showed the member's own details/);

  const vip = await addMember(ghost, 'Vip');
  await until(async () => (await as(vip, '/')).text.includes('Welcome back.'), 'a comparison', 60_000);
  expect(await as(free, '/')).toMatchObject({ cache: 'PASS', text: expect.not.stringContaining('Welcome') });
  await change(() => ghost.api('PUT', 'themes/source/activate/'));
});

test('on a private site members pass, and doctor says why', async () => {
  await change(() => ghost.set({ is_private: true, password: 'a-long-password' }));
  for (let read = 0; read < 2; read++) expect((await as(payer, PAID)).status).toBe(302);
  expect((await cli(['doctor'], stack.sidecar.env)).stdout).toMatch(
    /WARN +shared pages: .*the site is private/,
  );
  await change(() => ghost.set({ is_private: false }));
});

test.each([
  [
    "Ghost's web analytics",
    { tinybird__tracker__endpoint: 'http://127.0.0.1:9/', tinybird__stats__local__enabled: 'true' },
  ],
  ["Ghost's own cacheMembersContent", { cacheMembersContent__enabled: 'true' }],
])('with %s on, members pass, and status says why', async (name, settings) => {
  const restartGhost = () =>
    ghost
      .stop()
      .then(ghost.start)
      .then(() => cli(['purge', '--all'], stack.sidecar.env));
  Object.assign(ghost.settings, settings);
  await restartGhost();
  for (let read = 0; read < 3; read++)
    expect(await as(payer, PAID)).toMatchObject({ cache: 'PASS', text: expect.stringContaining('The end.') });
  expect(await sharing()).toEqual({ state: 'unable', words: expect.stringContaining(name) });
  for (const key of Object.keys(settings)) delete ghost.settings[key];
  if (name.includes('cacheMembersContent')) await restartGhost();
});

test('the chores leave stand-ins alone', async () => {
  const [{ email }] = await standIns(ghost);
  expect(await cli(['members', 'add', email, '--label', 'x'], stack.sidecar.env)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('stand-in'),
  });
});

test('with the sidecar killed, members pass', async () => {
  await hit(payer, PAID);
  await stack.sidecar.stop('SIGKILL');
  expect(await as(payer, PAID)).toMatchObject({
    status: 200,
    cache: 'PASS',
    text: expect.stringContaining('The end.'),
  });
  stack.sidecar = await startSidecar(stack.sidecar.env);
});

test('turned off, it deletes the stand-ins and gets no cookie, and comment counts are still hits', async () => {
  const { LINKS_PORT } = stack.sidecar.env;
  const inner = await freePort();
  await restart({ SHARE_MEMBER_PAGES: 'false', LINKS_PORT: inner });
  const way = await startRelay(inner, { port: LINKS_PORT });
  await until(
    async () => (await stack.read(`/?doctor=${Math.random()}`)).headers['x-link-keys'],
    'the proxy',
  );
  await until(async () => (await standIns(ghost)).length === 0, 'the stand-ins to go');
  for (const path of [PAID, '/members/api/member/']) expect((await as(payer, path)).cache).toBe('PASS');
  expect(way.seen.filter(({ headers }) => JSON.stringify(headers).includes('ghost-members'))).toEqual([]);
  await hit(payer, '/members/api/comments/counts/?ids=a');
  expect((await cli(['status'], stack.sidecar.env)).stdout).toContain('SHARE_MEMBER_PAGES is off');
  await way.stop();

  await restart({ SHARE_MEMBER_PAGES: 'true', LINKS_PORT });
  await hit(payer, PAID);
  expect((await cli(['setup', '--remove'], stack.sidecar.env)).stdout).toMatch(/removed +1 stand-in/);
});
