// The trial of a site's Varnish that must pass before nginx sends readers there.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { localUrl, ping, probe } from '../../checks/probe.js';
import { VarnishNode } from '../../delivery/varnish-node.js';
import type { Health } from '../../server/health.js';
import { loadConfig, type Config } from '../../settings/config.js';
import { placesOf } from './places.js';
import type { Step } from './steps.js';
import type { Survey } from './survey.js';

const TIMEOUT_MS = 60_000;
/** A VCL kept with --keep-vcl may never use the link-key proxy. That fails no install: doctor reports it. */
const LINK_KEYS_TIMEOUT_MS = 10_000;
const RETRY_MS = 250;

type Trial = { kind: 'works' } | { kind: 'no-link-keys' } | { kind: 'broken'; error: Error };

/** Waits until a page, a purge and a webhook all get through the site's Varnish, and the sidecar has reached it. */
export function checkPath(found: Survey): Step {
  const varnishUrl = `http://127.0.0.1:${found.ports.varnish}`;
  return {
    title: 'Try the path through Varnish',
    shown: [`ask ${varnishUrl} for the home page, a purge and a test webhook`],
    async run() {
      const trial = await retryPath(found, varnishUrl);
      if (trial.kind !== 'broken') return;
      const { sidecar, varnish } = placesOf(found.name);
      throw new Error(
        `The path through Varnish does not work. ${trial.error.message}\nSee "journalctl -u ${varnish} -u ${sidecar}".`,
      );
    },
  };
}

/** The services have only just been started. Returns the first trial that works, or the last one. */
async function retryPath(found: Survey, varnishUrl: string): Promise<Trial> {
  let deadline = Date.now() + TIMEOUT_MS;
  for (;;) {
    const trial = await tryPath(found, varnishUrl).catch((error: Error): Trial => ({
      kind: 'broken',
      error,
    }));
    if (trial.kind === 'no-link-keys') deadline = Math.min(deadline, Date.now() + LINK_KEYS_TIMEOUT_MS);
    if (trial.kind === 'works' || Date.now() >= deadline) return trial;
    await sleep(RETRY_MS);
  }
}

/** Throws at the first part of the path that does not work. */
async function tryPath({ name, ghost }: Survey, varnishUrl: string): Promise<Trial> {
  const { settings, vcl } = placesOf(name);
  const config = loadConfig(['GHOST_URL', 'GHOST_WEBHOOK_SECRET'], { file: settings, env: {} });
  const node = new VarnishNode(varnishUrl, { siteUrl: config.GHOST_URL, token: config.VARNISH_PURGE_TOKEN });

  const vclKind = await node.purge(node.noPage);
  if (vclKind === 'plain') throw new Error('Another program has its port.');

  const pastCache = await node.render(node.home);
  const throughCache = await node.get(`${node.home}?doctor=${randomUUID()}`);
  const worstStatus = Math.max(pastCache.status, throughCache.status);
  if (worstStatus >= 400) {
    throw new Error(
      `The home page was answered ${worstStatus}. Check that Ghost runs, and that ${vcl}/default.vcl has its port, ${ghost.port}.`,
    );
  }

  await ping(`${varnishUrl}/webhook`, config.GHOST_WEBHOOK_SECRET, '');
  await requireSidecarReaches(config, varnishUrl);

  const expectsLinkKeys = Boolean(config.GHOST_ORIGIN_URL) && throughCache.status === 200;
  const hasLinkKeys = 'x-link-keys' in throughCache.headers;
  return expectsLinkKeys && !hasLinkKeys ? { kind: 'no-link-keys' } : { kind: 'works' };
}

async function requireSidecarReaches(config: Config, varnishUrl: string): Promise<void> {
  const response = await probe(`${localUrl(config.HOST, config.PORT)}/healthz`, '');
  const { nodes } = response.data as Health;
  const error = nodes.find(({ node }) => node === varnishUrl)?.error;
  if (error) throw new Error(`The sidecar says: ${error}`);
}
