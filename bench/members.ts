// Page views, each by another member, with their pages shared.
import http from 'node:http';
import { createHmac } from 'node:crypto';
import Database from 'libsql';
import { POST, signedIn, startBrowser, startReadersSite, viewPage } from '../test/support/browser';
import { freePort, mapLimit, range, request, sleep, until } from '../test/support/net';
import { startSidecar } from '../test/support/sidecar';
import { startVarnish, withStores } from '../test/support/varnish';
import { median, table, timed, verify } from './figures';

const [ROUNDS, READERS, ALONE, SHARED] = [3, 8, 80, 400];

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
  await startSidecar({ ...ghost.env, ...env, WATCH_RATE: '1' });
  await until(async () => (await request(varnish.port, POST, page)).cache === 'HIT', 'a shared page', 60_000);

  const unused = copies(ghost, first, 2 * (ROUNDS + 1) * (ALONE + SHARED));
  const agent = new http.Agent({ keepAlive: true, timeout: 4000 });
  async function viewsASecond(port, count, clicks) {
    const members = unused.splice(0, count);
    const ms = await timed(() =>
      mapLimit(members, READERS, async ({ uuid, cookie }) => {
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
        if (clicks)
          verify(
            (await get({ ...page, path: `/r/0a1b2c3d?m=${uuid}` })).status === 302,
            'a click led nowhere',
          );
        verify((await get(page)).text.includes('The end.'), "a member got a visitor's page");
        await mapLimit(rest, 2, get);
      }),
    );
    // What is left of counting them as seen is not to slow the next round.
    const leftMs = await timed(() =>
      until(async () => (await sleep(500), unseen(ghost, members) === 0), 'all to be seen', 300_000),
    );
    return [(1000 * count) / ms, leftMs / 1000];
  }

  const rows = [];
  for (const clicks of [false, true]) {
    const [alone, shared] = [[], []];
    for (let round = 0; round <= ROUNDS; round++) {
      alone.push(await viewsASecond(ghost.port, ALONE, clicks));
      shared.push(await viewsASecond(varnish.port, round === 0 ? ALONE : SHARED, clicks));
      if (clicks) await sleep(round === 0 ? 5000 : 25_000);
    }
    const of = (results, at) => median(results.slice(1).map((each) => each[at]));
    rows.push([
      clicks ? 'With the click' : 'The view',
      rest.length + 1 + Number(clicks),
      of(alone, 0),
      of(shared, 0),
      of(shared, 0) / of(alone, 0),
      of(shared, 1),
    ]);
  }
  agent.destroy();
  table(
    [
      'Each by another member',
      'Requests',
      'Ghost alone, views a second',
      'Shared',
      'Ratio',
      'All seen after, s',
    ],
    rows,
  );
}
