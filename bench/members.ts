// What a member's page view costs Ghost, alone and with shared pages, the "last seen" requests included.
import http from 'node:http';
import { createHmac } from 'node:crypto';
import Database from 'libsql';
import { POST, signedIn, startBrowser, startReadersSite, viewPage } from '../test/support/browser';
import { runSql } from '../test/support/members';
import { freePort, mapLimit, range, request, sleep, until } from '../test/support/net';
import { startSidecar } from '../test/support/sidecar';
import { startVarnish, withStores } from '../test/support/varnish';
import { cpuSeconds, median, table, verify } from './figures';

const ROUNDS = 3;
const VIEWS = 100;
/** The sidecar gathers members for 3 s before it asks Ghost which of them it has seen. */
const SETTLE_MS = 7000;
const CASES = [
  { name: 'Ghost has seen them today', isSeen: true },
  { name: 'Their first page of the day' },
  { name: "Their first, by a newsletter's link", clicks: true },
];

/** Copies a member's row, and gives each copy's uuid and cookie. */
function copies(ghost, { id }, count) {
  const db = new Database(ghost.database);
  db.exec(`PRAGMA busy_timeout = 10000; CREATE TEMP TABLE copy AS SELECT * FROM members WHERE id = '${id}'`);
  const { value } = db.prepare("SELECT value FROM settings WHERE key = 'theme_session_secret'").get();
  db.exec('BEGIN');
  const made = range(count).map((n) => {
    const [uuid, session] = [crypto.randomUUID(), crypto.randomUUID()];
    db.exec(`UPDATE copy SET id = '${`${n}`.padStart(24, 'a')}', uuid = '${uuid}', transient_id = '${session}',
      email = 'copy-${n}@example.com', last_seen_at = NULL; INSERT INTO members SELECT * FROM copy`);
    const pair = `ghost-members-ssr=${session}`;
    return {
      uuid,
      cookie: `${pair}; ghost-members-ssr.sig=${createHmac('sha1', value).update(pair).digest('base64url')}`,
    };
  });
  db.exec(`INSERT INTO redirects (id, "from", "to", post_id, created_at)
    SELECT '${'b'.repeat(24)}', '/r/0a1b2c3d', '__GHOST_URL__${POST}', id, created_at FROM posts WHERE slug = 'story-3'; COMMIT`);
  db.close();
  return made;
}

const unseen = (ghost, members) => {
  const db = new Database(ghost.database);
  db.exec('PRAGMA busy_timeout = 10000');
  const seen = new Set(
    db
      .prepare('SELECT uuid FROM members WHERE last_seen_at IS NOT NULL')
      .all()
      .map(({ uuid }) => uuid),
  );
  db.close();
  return members.filter(({ uuid }) => !seen.has(uuid)).length;
};

export async function memberViews() {
  const stack = await startReadersSite({ posts: 60 });
  const { ghost } = stack;
  await ghost.edit('posts', 'story-3', { visibility: 'members' });
  const first = await ghost.add('members', { email: 'reader@example.com', name: 'Reader' });
  const browser = await startBrowser();
  const [page, ...rest] = await viewPage(
    await (await signedIn(browser, ghost, first)).newPage(),
    ghost.site.origin + POST,
  );
  await browser.close();
  await stack.sidecar.stop();

  // The load goes to a node with no relay of the tests behind it.
  const LINKS_PORT = await freePort();
  const varnish = await startVarnish({
    ...withStores('256m'),
    ports: { 2368: ghost.port, 3001: LINKS_PORT },
  });
  const env = {
    VARNISH_URLS: varnish.url,
    GHOST_ORIGIN_URL: `127.0.0.1:${ghost.port}`,
    LINKS_PORT,
    SHARE_MEMBER_PAGES: 'true',
  };
  // The watch stays off: it costs the same however many read, and has a benchmark of its own.
  await startSidecar({ ...ghost.env, ...env });
  await until(async () => (await request(varnish.port, POST, page)).cache === 'HIT', 'a shared page', 60_000);

  const unused = copies(ghost, first, 2 * CASES.length * (ROUNDS + 1) * VIEWS);
  const agent = new http.Agent({ keepAlive: true, timeout: 4000 });

  async function view(port, { uuid, cookie }, { clicks }) {
    const get = async ({ path, headers }) => {
      const own = {
        ...headers,
        ...(headers.cookie && { cookie }),
        'accept-encoding': path === POST ? 'identity' : 'gzip',
      };
      const answer = await request(port, path, { agent, headers: own });
      verify(answer.status < 400, `${path} was answered ${answer.status}`);
      return answer;
    };
    if (clicks) {
      const click = await get({ ...page, path: `/r/0a1b2c3d?m=${uuid}` });
      verify(click.status === 302, 'a click led nowhere');
    }
    verify((await get(page)).text.includes('The end.'), "a member got a visitor's page");
    await mapLimit(rest, 2, get);
  }

  /** Ghost's processor time for one view, in ms, counted until it has seen every member. */
  async function costOfAView(port, kind) {
    const members = unused.splice(0, VIEWS);
    const uuids = members.map(({ uuid }) => `'${uuid}'`);
    if (kind.isSeen)
      runSql(ghost, `UPDATE members SET last_seen_at = datetime('now') WHERE uuid IN (${uuids})`);
    const before = cpuSeconds(ghost.child.process.pid);
    for (const member of members) await view(port, member, kind);
    await sleep(SETTLE_MS);
    await until(() => unseen(ghost, members) === 0, 'all to be seen', 300_000);
    return (1000 * (cpuSeconds(ghost.child.process.pid) - before)) / VIEWS;
  }

  const rows = [];
  for (const kind of CASES) {
    const alone = [];
    const shared = [];
    for (let round = 0; round <= ROUNDS; round++) {
      alone.push(await costOfAView(ghost.port, kind));
      shared.push(await costOfAView(varnish.port, kind));
    }
    // The first round warms Ghost up.
    const [aloneMs, sharedMs] = [alone, shared].map((costs) => median(costs.slice(1)));
    rows.push([kind.name, rest.length + 1 + (kind.clicks ? 1 : 0), aloneMs, sharedMs, aloneMs / sharedMs]);
  }
  agent.destroy();
  table(['One member after another', 'Requests', 'Ghost alone, ms a view', 'Shared', 'Ratio'], rows);
}
