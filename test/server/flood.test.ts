import { readFileSync } from 'node:fs';
import net from 'node:net';
import { cleanUpAfterTests, onCleanup } from '../support/cleanup';
import { mapLimit, range } from '../support/net';
import { postEvent } from '../support/payloads';
import { startRig } from '../support/rig';
import { sign } from '../support/sidecar';

cleanUpAfterTests();

let rig;
beforeAll(async () => void (rig = await startRig()));

const peakMb = ({ child }) =>
  Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${child.process.pid}/status`, 'utf8'))[1]) / 1024;
const filler = Buffer.alloc(120e6);

/** A well-formed post with a wrong signature. It resolves when `sent` bytes of it have left, or it is cut off. */
function forge({ port }, length, sent) {
  const socket = net.connect(port, '127.0.0.1').resume();
  onCleanup(() => socket.destroy());
  socket.write(
    `POST /webhook HTTP/1.1\r\nHost: x\r\nX-Ghost-Signature: ${sign('')}\r\nContent-Length: ${length}\r\n\r\n`,
  );
  return new Promise((resolve) => socket.on('error', resolve).write(filler.subarray(0, sent), resolve));
}

test.each([
  ['four posts of 120 MB', 4, 120e6, 120e6],
  ['four such, unfinished', 4, 120e6, 119e6],
  ['600 unfinished ones of 1 MB', 600, 1e6, 999_000],
  ['950 small unfinished ones', 950, 1e5, 60_000],
])('%s leave it under 200 MB, and keep no delivery out', async (name, count, length, sent) => {
  const sidecar = await rig.start({ CARD_PAGES: 'keep' });
  await mapLimit(range(count), 200, () => forge(sidecar, length, sent));
  await rig.read('/bystander/');
  const deliver = async (slug, html) => {
    await rig.makeStale(`/${slug}/`);
    expect((await sidecar.deliver(postEvent(slug, { html }))).status).toBe(200);
    await rig.fresh(`/${slug}/`);
  };
  await deliver(`small-${name.length}`, '');
  expect(peakMb(sidecar)).toBeLessThan(200);
  await deliver(`large-${name.length}`, 'x'.repeat(30e6));
  expect((await rig.read('/bystander/')).cache).toBe('HIT');
});

test('a genuine delivery with nowhere to wait purges the site', async () => {
  const sidecar = await rig.start({ STATE_DIR: '/dev/null/nowhere' });
  await rig.makeStale('/unread/');
  await sidecar.deliver(postEvent('other', { html: 'x'.repeat(2e6) }));
  await sidecar.logged(/"purged":"site"/);
  expect((await rig.read('/unread/')).text).toBe('/unread/ v2');
});
