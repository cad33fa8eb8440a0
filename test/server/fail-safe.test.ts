// The real process and real varnishd. These wait for the lease's real 45 s, so they all run at once.
import { cleanup } from '../support/cleanup';
import { sleep, until } from '../support/net';
import { startRig } from '../support/rig';

afterAll(() => cleanup());

const LEASE_MS = 45_000;

/** A running sidecar, and a post that has been stored for an hour. */
async function startSite() {
  const rig = await startRig();
  const sidecar = await rig.start();
  rig.origin.routes['/post/'] = (_, response) => response.setHeader('age', 3600).end('The post.');
  await until(async () => (await rig.read('/post/')).cache === 'HIT', 'the lease');
  const deletePost = () => (rig.origin.routes['/post/'] = (_, response) => response.writeHead(404).end());
  return { ...rig, sidecar, deletePost };
}

test.concurrent.each([
  ['killed', 'SIGKILL'],
  ['frozen', 'SIGSTOP'],
  ['stopped', 'SIGTERM'],
])(
  'when the sidecar is %s, a deleted post is gone within a minute, and pages are still hits',
  async (_, signal) => {
    const { sidecar, read, deletePost } = await startSite();
    sidecar.child.process.kill(signal);
    deletePost();
    await sleep(LEASE_MS + 5000);
    await read('/other/');
    expect([(await read('/post/')).status, (await read('/other/')).cache]).toEqual([404, 'HIT']);
    await sidecar.stop('SIGKILL');
  },
);

test.concurrent('a healthy sidecar, and a restart of it, cost no fetch', async () => {
  const { sidecar, start, read, origin } = await startSite();
  const fetches = origin.fetches('/post/');
  await sidecar.stop();
  await read('/post/');
  await start(sidecar.env);
  await sleep(LEASE_MS + 5000);
  expect([(await read('/post/')).cache, origin.fetches('/post/')]).toEqual(['HIT', fetches]);
});
