import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { VarnishNode } from '../../delivery/varnish-node.js';
import { localUrl, ping, probe } from '../../checks/probe.js';
import type { Health } from '../../server/health.js';
import { loadConfig } from '../../settings/config.js';
import { placesOf } from './places.js';
import type { Step } from './steps.js';
import type { Survey } from './survey.js';

const PATIENCE_MS = 60_000;
/** A VCL that has been kept may never use the link-key proxy, which doctor then says. */
const LINKS_PATIENCE_MS = 10_000;

/** Waits until a page, a purge and a webhook all get through the site's Varnish, and the sidecar has reached it. */
export function checkPath({ name, ports, ghost }: Survey): Step {
  const { settings, sidecar, varnish, vcl } = placesOf(name);
  const url = `http://127.0.0.1:${ports.varnish}`;
  /** False while all works but link keys. */
  const attempt = async (): Promise<boolean> => {
    const config = loadConfig(['GHOST_URL', 'GHOST_WEBHOOK_SECRET'], { file: settings, env: {} });
    const node = new VarnishNode(url, { siteUrl: config.GHOST_URL, token: config.VARNISH_PURGE_TOKEN });
    if ((await node.purge(node.noPage)) === 'plain') throw new Error('Another program has its port.');
    const [passed, page] = [
      await node.render(node.home),
      await node.get(`${node.home}?doctor=${randomUUID()}`),
    ];
    const status = Math.max(passed.status, page.status);
    if (status >= 400)
      throw new Error(
        `The home page was answered ${status}. Check that Ghost runs, and that ${vcl}/default.vcl has its port, ${ghost.port}.`,
      );
    await ping(`${url}/webhook`, config.GHOST_WEBHOOK_SECRET, '');
    const { nodes } = (await probe(`${localUrl(config.HOST, config.PORT)}/healthz`, '')).data as Health;
    const { error } = nodes.find((each) => each.node === url) ?? {};
    if (error) throw new Error(`The sidecar says: ${error}`);
    return !config.GHOST_ORIGIN_URL || page.status !== 200 || 'x-link-keys' in page.headers;
  };
  return {
    title: 'Try the path through Varnish',
    shown: [`ask ${url} for the home page, a purge and a test webhook`],
    async run() {
      for (let end = Date.now() + PATIENCE_MS; ; await sleep(250)) {
        const outcome = await attempt().catch((cause: Error) => cause);
        if (outcome === false) end = Math.min(end, Date.now() + LINKS_PATIENCE_MS);
        if (outcome !== true && Date.now() < end) continue;
        if (typeof outcome === 'boolean') return;
        throw new Error(
          `The path through Varnish does not work. ${outcome.message}\nSee "journalctl -u ${varnish} -u ${sidecar}".`,
        );
      }
    },
  };
}
