import fc from 'fast-check';
import { cleanUpAfterTests } from '../support/cleanup';
import { range, sleep, startRelay } from '../support/net';
import { postEvent } from '../support/payloads';
import { startRig } from '../support/rig';

cleanUpAfterTests();

const POSTS = 12;
const step = fc.record({
  act: fc.constantFrom(...Array(8).fill('edit'), 'cut', 'hang', 'mend', 'mend', 'kill', 'kill-during'),
  post: fc.integer({ min: 1, max: POSTS }),
  node: fc.nat(2),
  pause: fc.nat(30),
});

// No site-wide purge is allowed to hide a loss: ON_START is keep, and an unanswered delivery is sent again.
test.each([11, 12, 13])('random edits, kills and cut links leave no stale page (seed %i)', async (seed) => {
  const rig = await startRig({ count: 3 });
  const links = await Promise.all(rig.nodes.map(({ port }) => startRelay(port)));
  let sidecar = await rig.start({
    VARNISH_URLS: links.map(({ url }) => url).join(),
    CARD_PAGES: 'keep',
    PURGE_REPEAT_SECONDS: '0.3',
  });
  const restart = async () => {
    await sidecar.stop('SIGKILL');
    sidecar = await rig.start(sidecar.env);
  };

  for (const { act, post, node, pause } of fc.sample(step, { seed, numRuns: 90 })) {
    const event = postEvent(`post-${post}`);
    if (act === 'cut') links[node].intercept = (_, response) => response.destroy();
    else if (act === 'hang') links[node].intercept = () => undefined;
    else if (act === 'mend') links[node].intercept = undefined;
    else if (act === 'kill') await restart();
    else {
      await rig.makeStale(`/post-${post}/`);
      const answered = sidecar.deliver(event).catch(() => undefined);
      if (act === 'kill-during') await sleep(pause / 10).then(restart);
      if (!(await answered)) await sidecar.deliver(event);
    }
    await sleep(pause);
  }
  links.forEach((link) => (link.intercept = undefined));
  await sidecar.drained();
  await sleep(500);

  for (const node of rig.nodes) {
    for (const path of range(POSTS).map((n) => `/post-${n}/`))
      expect((await rig.read(path, node)).text).toBe(rig.origin.body(path));
  }
});
