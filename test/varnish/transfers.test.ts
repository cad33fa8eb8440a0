import { once } from 'node:events';
import { readFileSync, readdirSync } from 'node:fs';
import http from 'node:http';
import { Readable } from 'node:stream';
import { startCaddy } from '../support/caddy';
import { cleanUpAfterTests, onCleanup } from '../support/cleanup';
import { mapLimit, range, request, sleep, until } from '../support/net';
import { startOrigin } from '../support/origin';
import { RELEASES, startVarnish } from '../support/varnish';

cleanUpAfterTests();

const MB = 1e6;
const piece = Buffer.alloc(MB / 10, 'video');

/** As Ghost serves a file. */
const file =
  (size) =>
  ({ headers }, response) => {
    const from = Number(/\d+/.exec(headers.range ?? '0'));
    if (headers.range) response.setHeader('content-range', `bytes ${from}-${size - 1}/${size}`);
    response.writeHead(headers.range ? 206 : 200, {
      'content-type': 'video/mp4',
      'content-length': size - from,
    });
    Readable.from(range((size - from) / piece.length).map(() => piece)).pipe(response);
  };

/** The most that the process which holds the cache has used. */
function peakMb({ pid }) {
  const [child] = readdirSync(`/proc/${pid}/task`).flatMap(
    (task) => readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8').match(/\d+/g) ?? [],
  );
  return Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${child}/status`, 'utf8'))[1]) / 1000;
}

describe.each(RELEASES)('Varnish %s', (release) => {
  let origin, varnish;
  const get = (path, headers = {}) => request(varnish.port, path, { headers });
  beforeAll(async () => {
    origin = await startOrigin();
    varnish = await startVarnish({ release, storage: '4m', ports: { 2368: origin.port } });
  });

  test('in a full cache of small pages everything comes whole, and is stored in the end', async () => {
    for (const n of range(700))
      origin.routes[`/small${n}/`] = (_, response) => response.end('x'.repeat(6000));
    await mapLimit(range(700), 8, (n) => get(`/small${n}/`));
    origin.routes['/long/'] = (_, response) => response.write('x'.repeat(900_000), () => response.end());
    const files = [
      ['/content/images/a.jpg', 2 * MB],
      ['/assets/b.js', MB / 2],
      ['/content/files/c.pdf', 9 * MB],
      ['/content/media/d.mp4', 20 * MB],
    ];
    expect((await get('/long/')).bytes.length).toBe(900_000);
    for (const [path, size] of files) {
      origin.routes[path] = file(size);
      for (const { status, bytes } of await Promise.all([get(path), get(path)]))
        expect([path, status, bytes.length]).toEqual([path, 200, size]);
    }
    await until(async () => (await get('/content/images/a.jpg')).cache === 'HIT', 'the image to be stored');
  });

  test.each([
    ['visitors', '/content/media/v.mp4', {}],
    ['readers of a private site', '/content/media/p.mp4', { cookie: 'ghost-private=1' }],
    ['members', '/assets/hero.mov', { cookie: 'ghost-members-ssr=1', range: 'bytes=0-' }],
  ])('four slow %s of a 200 MB video hold next to nothing, and can seek', async (_, path, headers) => {
    origin.routes[path] = file(200 * MB);
    const before = peakMb(varnish);
    const viewers = range(4).map(() =>
      http
        .get({ port: varnish.port, host: '127.0.0.1', path, headers, agent: false })
        .on('error', () => undefined),
    );
    onCleanup(() => viewers.forEach((viewer) => viewer.destroy()));
    const answers = await Promise.all(viewers.map((viewer) => once(viewer, 'response')));
    await sleep(700);
    expect(answers.map(([answer]) => answer.headers['content-length'])).toEqual(Array(4).fill(`${200 * MB}`));
    expect(peakMb(varnish) - before).toBeLessThan(32);
    const end = await get(path, { ...headers, range: `bytes=${199 * MB}-` });
    expect([end.status, end.bytes.length]).toEqual([206, MB]);
  });

  test('behind Caddy an upload may pause for 7 s', async () => {
    const caddy = await startCaddy(`reverse_proxy 127.0.0.1:${varnish.port}`);
    const upload = async ([path, headers]) => {
      origin.routes[path] = async (incoming, response) =>
        response.end(`${Buffer.concat(await incoming.toArray()).length}`);
      const outgoing = http.request({ port: caddy.port, host: '127.0.0.1', method: 'POST', path, headers });
      const answered = once(outgoing, 'response');
      outgoing.write(piece);
      await sleep(7000);
      outgoing.end(piece);
      return (await (await answered)[0].toArray()).join('');
    };
    const uploads = [
      ['/ghost/api/admin/media/upload/', { 'content-length': 2 * piece.length }],
      ['/ghost/api/admin/db/', {}],
    ];
    expect(await Promise.all(uploads.map(upload))).toEqual(Array(2).fill(`${2 * piece.length}`));
  });
});
