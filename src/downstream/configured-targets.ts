// Which targets the settings name. This is all of the folder that is loaded while there is none.
import type { DownstreamTarget } from './target.js';

interface TargetSettings {
  GHOST_URL: URL;
  FORWARD_URLS?: URL[];
  FORWARD_SECRET?: string;
  CLOUDFLARE_ZONE_ID?: string;
  CLOUDFLARE_API_TOKEN?: string;
  CLOUDFLARE_API_URL: URL;
  BUNNY_PULL_ZONE_ID?: number;
  BUNNY_API_KEY?: string;
  BUNNY_API_URL: URL;
}

export interface ConfiguredTarget {
  /** For the log, the status and the metrics. A forward has its place in FORWARD_URLS, since its address is a secret. */
  name: 'cloudflare' | 'bunny' | `forward ${number}`;
  /** Loads the target's code, and throws if its settings are incomplete. */
  open: () => Promise<DownstreamTarget>;
}

/** A CDN is turned on by its zone. A token alone may be meant for another program that shares the settings file. */
export function configuredTargets(settings: TargetSettings): ConfiguredTarget[] {
  const { CLOUDFLARE_ZONE_ID: cloudflareZone, BUNNY_PULL_ZONE_ID: bunnyZone } = settings;
  const targets = (settings.FORWARD_URLS ?? []).map((url, index): ConfiguredTarget => ({
    name: `forward ${index + 1}`,
    open: () => openForward(url, settings),
  }));
  if (cloudflareZone) {
    targets.push({ name: 'cloudflare', open: () => openCloudflare(cloudflareZone, settings) });
  }
  if (bunnyZone) targets.push({ name: 'bunny', open: () => openBunny(bunnyZone, settings) });
  return targets;
}

async function openForward(url: URL, settings: TargetSettings): Promise<DownstreamTarget> {
  const { forward } = await import('./forward.js');
  return forward(url, settings.FORWARD_SECRET, settings.GHOST_URL);
}

async function openCloudflare(zoneId: string, settings: TargetSettings): Promise<DownstreamTarget> {
  const { CLOUDFLARE_API_TOKEN: token, CLOUDFLARE_API_URL: apiUrl, GHOST_URL: site } = settings;
  if (!token) throw new Error('CLOUDFLARE_ZONE_ID needs CLOUDFLARE_API_TOKEN too. Set both, or neither.');
  const { cloudflare } = await import('./cloudflare.js');
  return cloudflare({ apiUrl, zoneId, token, site });
}

async function openBunny(zoneId: number, settings: TargetSettings): Promise<DownstreamTarget> {
  const { BUNNY_API_KEY: key, BUNNY_API_URL: apiUrl, GHOST_URL: site } = settings;
  if (!key) throw new Error('BUNNY_PULL_ZONE_ID needs BUNNY_API_KEY too. Set both, or neither.');
  const { bunny } = await import('./bunny.js');
  return bunny({ apiUrl, zoneId, key, site });
}
