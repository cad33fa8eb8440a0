import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { VarnishNode } from '../../delivery/varnish-node.js';
import { ping } from '../../doctor/probe.js';
import { loadConfig } from '../../settings/config.js';
import { placesOf } from './places.js';
import type { Step } from './steps.js';
import type { Survey } from './survey.js';

const PATIENCE_MS = 30_000;

/** Waits until a page, a purge and a webhook all get through the site's Varnish. */
export function checkPath({ name, ports }: Survey): Step {
  const { settings, sidecar, varnish } = placesOf(name);
  const url = `http://127.0.0.1:${ports.varnish}`;
  const attempt = async (): Promise<void> => {
    const config = loadConfig(['GHOST_URL', 'GHOST_WEBHOOK_SECRET'], { file: settings, env: {} });
    const node = new VarnishNode(url, { siteUrl: config.GHOST_URL, token: config.VARNISH_PURGE_TOKEN });
    const { status } = await node.get(`${node.home}?doctor=${randomUUID()}`);
    if (status >= 400) throw new Error(`The home page was answered ${status}. Check that Ghost runs.`);
    if ((await node.purge(`${node.home}.ghost-sidecar`)) === 'plain')
      throw new Error('Another program has its port.');
    await ping(`${url}/webhook`, config.GHOST_WEBHOOK_SECRET, '');
  };
  return {
    title: 'Try the path through Varnish',
    shown: [`ask ${url} for the home page, a purge and a test webhook`],
    async run() {
      for (const end = Date.now() + PATIENCE_MS; ; await sleep(250)) {
        const error = await attempt().catch((cause: Error) => cause);
        if (!error) return;
        if (Date.now() > end)
          throw new Error(
            `The path through Varnish does not work. ${error.message}\nSee "journalctl -u ${varnish} -u ${sidecar}".`,
          );
      }
    },
  };
}
