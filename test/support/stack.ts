import { EVERY_EVENT } from './actions';
import { startGhost } from './ghost';
import { freePort, request, sleep, startRelay } from './net';
import { sampleAddresses, seedSite } from './sample-site';
import { SECRET, startSidecar } from './sidecar';
import { startVarnish } from './varnish';

/**
 * Real Ghost, varnishd and the sidecar, with the sample site. All that Varnish fetches passes `tap`.
 * Webhooks go to the site's own host, unless the VCL is a custom one or the site is on https.
 */
export async function startStack(
  major,
  {
    posts = 60,
    path = '/',
    https = false,
    vcl = undefined,
    links = false,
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
  const url = `${https ? 'https' : 'http'}://127.0.0.1:${port}${path}`;
  const direct = https || vcl !== undefined;
  const ghost = await startGhost(major, {
    url,
    ...ghostOptions,
    env: { security__allowWebhookInternalIPs: `${direct}` },
  });
  if (theme) await ghost.api('PUT', `themes/${theme}/activate/`);
  await prepare?.(ghost);
  await seedSite(ghost, posts);

  const tap = await startRelay(ghost.port);
  const sidecar = await startSidecar(
    {
      GHOST_URL: url,
      VARNISH_URLS: `http://127.0.0.1:${port}`,
      PORT: sidecarPort,
      // The repeat would hide a first purge that falls short.
      PURGE_REPEAT_SECONDS: '0',
      ON_START: 'keep',
      ...(links && { ...ghost.env, GHOST_ORIGIN_URL: tap.url, LINKS_PORT: linksPort }),
      ...env,
    },
    { command },
  );
  const varnish = await startVarnish({
    vcl,
    port,
    ports: { 2368: tap.port, 3000: sidecarPort, 3001: linksPort },
  });
  const target = direct ? `http://127.0.0.1:${sidecarPort}/webhook` : `${url}webhook`;
  for (const event of events)
    await ghost.addWebhook(event, nameEvents ? `${target}?event=${event}` : target, SECRET);
  // One round of the VCL's probe.
  if (links) await sleep(1100);

  return {
    ghost,
    tap,
    sidecar,
    varnish,
    addresses: sampleAddresses(ghost, posts),
    read: (address, headers = {}, options = {}) =>
      request(port, address, { headers: { ...ghost.headers, ...headers }, ...options }),
    readGhost: (address) => request(ghost.port, address, { headers: ghost.headers }),
  };
}
