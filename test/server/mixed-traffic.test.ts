// No kind of reader starves another. The unit's Varnish and the real process stand before a scripted Ghost.
// What rests on rates and waiting times is in test/simulation/mixed-traffic.test.ts.
import { readFileSync } from 'node:fs';
import { lab, pathsOf } from '../support/busy';
import { cleanup } from '../support/cleanup';
import { mapLimit, range, sleep, until } from '../support/net';
import { postEvent } from '../support/payloads';
import { cli } from '../support/sidecar';
import { RELEASES, asInTheUnit } from '../support/varnish';

afterEach(() => cleanup());

const MEMBER = { cookie: 'ghost-members-ssr=m' };
const statusesOf = async (reads) => [...new Set((await Promise.all(reads)).map(({ status }) => status))];

describe.each(RELEASES)('Varnish %s', (release) => {
  const start = () => lab({ release, ...asInTheUnit() });

  test('a quick page is served while 24 others wait for something else', async () => {
    const { get, hold, held } = await start();
    hold(pathsOf(24));
    const slow = pathsOf(24).map((path) => get(path));
    await until(() => held.length === 24, 'all of them to be at Ghost');
    expect((await get('/quick/')).text).toBe('/quick/ v1');
    held.forEach(({ end }) => end());
    expect(await statusesOf(slow)).toEqual([200]);
  });

  test('expired pages that are slow to render keep no other page old, however many they are', async () => {
    const { origin, get, hold, held, expire } = await start();
    const slow = pathsOf(8);
    await mapLimit([...slow, '/quick/'], 2, (path) => get(path));
    origin.base++;
    hold(slow);
    await expire();
    for (const path of slow.slice(0, 6)) await get(path);
    await until(() => held.length === 6, 'six refreshes');
    // A page this young is fetched only in the background, which has no spare tokens.
    await until(async () => {
      await mapLimit(slow, 1, (path) => get(path));
      return (await get('/quick/')).text === '/quick/ v2';
    }, 'the quick page');
    expect(held.map(({ path }) => path).sort()).toEqual(slow);
  });

  test('twelve tabs on an idle site are all new, long after a change', async () => {
    const { origin, get, hold, held, expire } = await start();
    const tabs = pathsOf(12);
    await mapLimit(tabs, 2, (path) => get(path));
    origin.base++;
    await expire();
    await sleep(8200);
    hold(tabs);
    const reads = Promise.all(tabs.map((path) => get(path)));
    await until(() => held.length === 12, 'twelve renders');
    held.forEach(({ end }) => end());
    expect((await reads).map(({ text }) => text)).toEqual(tabs.map((path) => `${path} v2`));
  });

  test('700 members at once are all answered, and the editor among them', async () => {
    const { get, hold, held } = await start();
    hold(['/post/']);
    const members = range(700).map(() => get('/post/', MEMBER));
    await until(
      () => held.length === 700,
      () => `700 at Ghost, not ${held.length}`,
    );
    expect((await get('/ghost/api/admin/posts/')).status).toBe(200);
    held.forEach(({ end }) => end());
    expect(await statusesOf(members)).toEqual([200]);
  });

  test('after a 503, readers of a slow page wait for one render again', async () => {
    const { origin, get, hold, held } = await start();
    origin.routes['/post/'] = (_, response) => response.writeHead(503).end();
    expect((await get('/post/')).status).toBe(503);
    await sleep(20);
    hold(['/post/']);
    const reads = range(150).map((n) => sleep(10 * n).then(() => get('/post/')));
    await sleep(1600);
    held.forEach(({ end }) => end());
    expect([await statusesOf(reads), held.length]).toEqual([[200], 1]);
  });

  test("Ghost is asked once for a redirect, with the reader's own query string", async () => {
    const { origin, get } = await start();
    const asked = (path) => origin.seen.map(({ url }) => url).filter((url) => url.split('?')[0] === path);
    for (const path of ['/post', '/Post/', '/moved/'])
      origin.routes[path] = ({ url }, response) => response.writeHead(301, { location: `/to${url}` }).end();
    // Nothing foretells a custom redirect until Ghost has given it once.
    await get('/moved/');
    for (const url of ['/post?utm_source=x', '/Post/?utm_source=x', '/moved/?utm_source=x'])
      expect((await get(url)).headers.location).toBe(`/to${url}`);
    expect(['/post', '/Post/', '/moved/'].map(asked)).toEqual([
      ['/post?utm_source=x'],
      ['/Post/?utm_source=x'],
      ['/moved/', '/moved/?utm_source=x'],
    ]);

    origin.routes['/moved/'] = ({ url }, response) => response.end(`for ${url}`);
    expect([await get('/moved/?mine=1'), await get('/moved/?other=1')]).toMatchObject([
      { cache: 'MISS', text: 'for /moved/' },
      { cache: 'HIT', text: 'for /moved/' },
    ]);
  });

  test('readers who come after a paywall get no paid text from a slow render that began before it', async () => {
    const { origin, sidecar, get, hold, held } = await start();
    hold(['/paid/']);
    const first = get('/paid/');
    await until(() => held.length === 1, 'the render');
    origin.routes = {};
    origin.edit('/paid/');
    await sidecar.deliver(postEvent('paid', { previous: { visibility: 'public' } }));
    await sidecar.logged(/"purged"/);
    await sleep(4500);
    const later = range(3).map(() => get('/paid/'));
    await sleep(100);
    held[0].end();
    const texts = (await Promise.all([first, ...later])).map(({ text }) => text);
    expect([texts, (await get('/paid/')).cache]).toEqual([Array(4).fill('/paid/ v2'), 'HIT']);
  });

  test.each([100, 4500])('"purge" during a render of %i ms leaves no old page stored', async (ms) => {
    const { origin, sidecar, get, hold, held } = await start();
    hold(['/x/']);
    const first = get('/x/');
    await until(() => held.length === 1, 'the render');
    origin.routes = {};
    origin.edit('/x/');
    expect((await cli(['purge', '/x/'], sidecar.env)).code).toBe(0);
    await sleep(ms);
    held[0].end();
    await first;
    expect(await get('/x/')).toMatchObject({ cache: 'HIT', text: '/x/ v2' });
  });

  test('the requests that Ghost takes are served: many headers, large cookies and a long query string', async () => {
    const { origin, get } = await start();
    const many = (count) => Object.fromEntries(range(count).map((n) => [`x-hop-${n}`, 'a-few-bytes']));
    const long = 'x'.repeat(15_000);
    origin.routes['/moved/'] = ({ url }, response) =>
      response.writeHead(301, { location: `/to${url}` }).end();
    const requests = {
      '51 headers': ['/a/', many(51)],
      '450 headers': ['/b/', many(450)],
      "a member's 450 headers": ['/c/', { ...many(450), ...MEMBER }],
      'large cookies': ['/d/', { cookie: `a=${long}` }],
      "a member's large cookies": ['/e/', { cookie: `${MEMBER.cookie}; a=${long}` }],
      'a long referrer': ['/f/', { referer: long }],
      'a long query string': [`/g/?a=${long}`],
      'a long filter': [`/ghost/api/content/posts/?filter=${long}`],
      'a long path': [`/${long}/`],
      'a long redirect': [`/moved/?a=${long}`],
    };
    const failed = [];
    for (const [name, [path, headers]] of Object.entries(requests)) {
      const { status } = await get(path, headers);
      if (status >= 400) failed.push(`${name}: ${status}`);
    }
    expect(failed).toEqual([]);
  });
});

/** The memory of varnishd and of the process that it has started, in MB. What they share counts once. */
function memoryOf(pid) {
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').trim().split(' ');
  const kB = (each) => Number(/^Pss:\s+(\d+)/m.exec(readFileSync(`/proc/${each}/smaps_rollup`, 'utf8'))[1]);
  return [pid, ...children].reduce((sum, each) => sum + kB(each), 0) / 1024;
}

test('with 1,000 pages waiting, Varnish fits beside Ghost on a server of 1 GB', async () => {
  const { origin, varnish, get, hold, held, waiting } = await lab(asInTheUnit());
  hold(pathsOf(1000));
  const reads = pathsOf(1000).map((path) => get(path));
  await until(async () => held.length + (await waiting()) >= 1000, 'all to wait');
  // By now each has been told to ask again, and has used more of its workspace.
  await sleep(4000);
  const megabytes = memoryOf(varnish.pid);
  origin.routes = {};
  held.forEach(({ end }) => end());
  expect(await statusesOf(reads)).toEqual([200]);
  expect(megabytes).toBeLessThan(300);
});
