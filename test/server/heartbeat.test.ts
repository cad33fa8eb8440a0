import { cleanUpAfterTests } from '../support/cleanup';
import { serve, until } from '../support/net';
import { postEvent } from '../support/payloads';
import { startRig } from '../support/rig';
import { cli } from '../support/sidecar';

cleanUpAfterTests();

const PATH = '/api/push/hush?status=up&msg=OK';

let rig;
beforeAll(async () => {
  rig = await startRig();
});

/** A sidecar whose monitor answers by `answer`. Varnish itself is the site's front door. */
async function startMonitored(answer, env = {}) {
  const seen = [];
  const monitor = await serve(({ method, url }, response) => {
    seen.push(`${method} ${url}`);
    answer(response);
  });
  const sidecar = await rig.start({
    GHOST_URL: rig.nodes[0].url,
    HEARTBEAT_URL: monitor.url + PATH,
    LOG_LEVEL: 'trace',
    ...env,
  });
  const counted = (outcome) =>
    until(async () => (await sidecar.metrics()).includes(`heartbeats_total{outcome="${outcome}"}`), outcome);
  return { sidecar, seen, counted };
}

test.concurrent('a working site sends its heartbeat', async () => {
  const { seen, counted } = await startMonitored((response) => response.end());
  await counted('sent');
  expect(seen).toEqual([`GET ${PATH}`]);
});

test.concurrent('a fault that only the probes of the status find withholds it', async () => {
  const deadNode = await serve(({ socket }) => socket.destroy());
  const { sidecar, seen, counted } = await startMonitored((response) => response.end(), {
    VARNISH_URLS: `${rig.nodes[0].url},${deadNode.url}`,
  });
  await counted('withheld');
  expect(seen).toEqual([]);
  expect((await sidecar.health()).status).toBe('ok');
  expect((await cli(['status'], sidecar.env)).code).toBe(1);
});

test.concurrent('a failing monitor is a note in the status, and its address is shown nowhere', async () => {
  const { sidecar, counted } = await startMonitored((response) => response.writeHead(404).end(PATH));
  await counted('failed');
  const { code, stdout } = await cli(['status'], sidecar.env);
  expect(code).toBe(0);
  expect(stdout).toMatch(/^Working[^]*The heartbeat does not reach its monitor. It was answered 404/);
  await sidecar.logged(/"heartbeat":"failed"/);
  expect(stdout + sidecar.child.output + (await sidecar.metrics())).not.toContain('hush');
});

test.concurrent('a hanging monitor holds up neither a purge nor a stop', async () => {
  const { sidecar, seen } = await startMonitored(() => undefined);
  await until(() => seen.length > 0, 'the heartbeat');
  await sidecar.deliver(postEvent('one'));
  await sidecar.logged(/"msg":"purged"/);
  expect(await sidecar.stop()).toBe(0);
  expect(sidecar.child.output).not.toContain('"heartbeat"');
});
