import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { POST, signedIn, startBrowser, startReadersSite, viewPage } from '../test/support/browser';
import { run } from '../test/support/child';
import { tempDir } from '../test/support/cleanup';
import { startVarnish } from '../test/support/varnish';
import { median, table, verify } from './figures';

const ROUNDS = 3;

/** Has wrk send the browser's own requests in turn, and gives whole page views a second. */
async function viewsASecond(port, requests, seconds) {
  const raw = requests.map(
    ({ path, headers }) =>
      `GET ${path} HTTP/1.1\r\n${Object.entries(headers)
        .map((pair) => `${pair.join(': ')}\r\n`)
        .join('')}\r\n`,
  );
  const script = join(tempDir(), 'view.lua');
  writeFileSync(
    script,
    `local all, at = {${raw.map((each) => JSON.stringify(each))}}, 0\nrequest = function() at = at % #all + 1; return all[at] end\n`,
  );
  const { stdout } = await run('wrk', [
    '-t1',
    '-c16',
    `-d${seconds}s`,
    '--timeout',
    '20s',
    '-s',
    script,
    `http://127.0.0.1:${port}/`,
  ]);
  verify(!/Non-2xx|Socket errors/.test(stdout), `some answers were errors\n${stdout}`);
  return Number(/Requests\/sec:\s+([\d.]+)/.exec(stdout)[1]) / requests.length;
}

export async function pageViews() {
  const { ghost, tap, read } = await startReadersSite({ posts: 60 });
  const browser = await startBrowser();
  const member = await ghost.add('members', { email: 'reader@example.com', name: 'Reader' });
  const url = ghost.site.origin + POST;
  const views = {
    Visitor: await viewPage(await browser.newPage(), url),
    Member: await viewPage(await (await signedIn(browser, ghost, member)).newPage(), url),
  };
  await browser.close();
  // The load goes to a node with no relay of the tests behind it.
  const varnish = await startVarnish({ ports: { 2368: ghost.port }, storage: '256m' });

  const rows = [];
  for (const [reader, requests] of Object.entries(views)) {
    const replay = async () => {
      tap.seen.length = 0;
      for (const { path, headers } of requests) await read(path, headers);
      return tap.seen.length;
    };
    const reachGhost = await replay().then(replay);
    for (const { port } of [ghost, varnish]) await viewsASecond(port, requests, 4);
    const [alone, cached] = [[], []];
    for (let round = 0; round < ROUNDS; round++) {
      alone.push(await viewsASecond(ghost.port, requests, 8));
      cached.push(await viewsASecond(varnish.port, requests, 8));
    }
    rows.push([
      reader,
      requests.length,
      reachGhost,
      median(alone),
      median(cached),
      median(cached) / median(alone),
    ]);
  }
  table(
    [
      'Reader',
      'Requests in a view',
      'Reach Ghost',
      'Ghost alone, views a second',
      'Through Varnish',
      'Ratio',
    ],
    rows,
  );
}
