import { neededEvents } from '../../src/setup/webhooks';
import { EVERY_EVENT } from './actions';
import { AS_BROWSER } from './as-browser';
import { startGhost } from './ghost';
import { startHooks } from './hooks';
import { freePort, request, startRelay, until } from './net';
import { NAMED, sampleAddresses } from './sample-site';
import { SECRET, startSidecar } from './sidecar';
import { startVarnish } from './varnish';

/** Options for a stack as an operator has it after "setup". */
export const asSetUp = (major) => ({ key: true, events: neededEvents(major), nameEvents: true });

/** Undoes what the tests turn off, so that one safeguard hides no fault of another. */
export const SHIPPED_DEFAULTS = {
  PURGE_REPEAT_SECONDS: undefined,
  ON_START: undefined,
  WATCH_RATE: undefined,
};

/**
 * Real Ghost, varnishd and the sidecar, with the sample site. All that Varnish fetches passes `tap`.
 * Webhooks go to the site's own host, unless the VCL is a custom one or the site is on https.
 */
export async function startStack(
  major,
  {
    posts = NAMED,
    path = '/',
    https = false,
    vcl = undefined,
    includes = undefined,
    links = false,
    key = links,
    theme = undefined,
    events = EVERY_EVENT,
    nameEvents = false,
    command = undefined,
    env = {},
    ghostOptions = {},
    prepare = undefined,
  } = {},
) {
  const [port, sidecarPort, linksPort] = [await freePort(), await freePort(), await freePort()];
  // Nothing here speaks TLS. Ghost fetches its own icon, and would wait 5 s for Varnish to answer in it.
  const url = https ? `https://127.0.0.1:${await freePort()}${path}` : `http://127.0.0.1:${port}${path}`;
  const direct = https || vcl !== undefined;
  const ghost = await startGhost(major, {
    url,
    posts,
    ...ghostOptions,
    env: { security__allowWebhookInternalIPs: `${direct}`, ...ghostOptions.env },
  });
  if (theme) await ghost.api('PUT', `themes/${theme}/activate/`);
  await prepare?.(ghost);

  const tap = await startRelay(ghost.port, { keepAnswers: true });
  // Webhooks pass here, so that a test can lose or delay them.
  const hooks = await startHooks(sidecarPort);
  const questions = await startRelay(ghost.port);
  const varnish = await startVarnish({
    vcl,
    includes,
    port,
    ports: { 2368: tap.port, 3000: hooks.port, 3001: linksPort },
  });
  const sidecar = await startSidecar(
    {
      GHOST_URL: url,
      VARNISH_URLS: `http://127.0.0.1:${port}`,
      VARNISH_WORK_DIRS: varnish.workDir,
      PORT: sidecarPort,
      // The repeat would hide a first purge that falls short.
      PURGE_REPEAT_SECONDS: '0',
      ON_START: 'keep',
      ...(key && { ...ghost.env, GHOST_ADMIN_URL: questions.url }),
      ...(links && { GHOST_ORIGIN_URL: tap.url, LINKS_PORT: linksPort }),
      ...env,
    },
    { command },
  );
  const target = direct ? `${hooks.url}/webhook` : `${url}webhook`;
  for (const event of events)
    await ghost.addWebhook(event, nameEvents ? `${target}?event=${event}` : target, SECRET);
  hooks.from(ghost, target);
  const probe = () => request(port, `${path}?doctor=${Math.random()}`, { headers: ghost.headers });
  if (links) await until(async () => (await probe()).headers['x-link-keys'], 'Varnish to use the proxy');
  if (!command) await sidecar.idle();

  return {
    ghost,
    tap,
    hooks,
    questions,
    sidecar,
    varnish,
    addresses: sampleAddresses(ghost, posts),
    read: (address, headers = {}, options = {}) =>
      request(port, address, { headers: { ...ghost.headers, ...AS_BROWSER, ...headers }, ...options }),
    readRendered: (address) =>
      tap.answers.get(address) ?? request(ghost.port, address, { headers: ghost.headers }),
    readGhost: (address) => request(ghost.port, address, { headers: ghost.headers }),
  };
}
