// Records what real Ghost sends for each action into test/fixtures/webhooks/. Run: npm run record
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ACTIONS, EVERY_EVENT } from '../test/support/actions';
import { ROOT, cleanup } from '../test/support/cleanup';
import { startGhost } from '../test/support/ghost';
import { readBody, serve, sleep } from '../test/support/net';

async function record(major) {
  let deliveries = [];
  const sink = await serve(async (incoming, response) => {
    const body = JSON.parse((await readBody(incoming)).replaceAll(ghost.site.origin, 'http://blog.test'));
    deliveries.push({ event: incoming.url.slice(1), version: incoming.headers['content-version'], body });
    response.end();
  });
  const ghost = await startGhost(major, { posts: 60, env: { security__allowWebhookInternalIPs: 'true' } });
  for (const event of EVERY_EVENT) await ghost.addWebhook(event, `${sink.url}/${event}`, 'unused');

  const folder = join(ROOT, `test/fixtures/webhooks/ghost-${major}`);
  mkdirSync(folder, { recursive: true });
  for (const action of ACTIONS) {
    deliveries = [];
    await action.run(ghost);
    await sleep(1100);
    writeFileSync(
      join(folder, `${action.name}.jsonl`),
      deliveries.map((each) => `${JSON.stringify(each)}\n`).join(''),
    );
  }
}

record(6)
  .then(() => record(5))
  .finally(cleanup);
