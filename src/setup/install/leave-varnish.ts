// Uninstall's first step: nginx goes back to Ghost.
import { isAt, readSite } from '../../ghost/site.js';
import { loadConfig } from '../../settings/config.js';
import { adminAt, portOf, readGhostConfig } from './ghost-config.js';
import { isEdited, type InstalledSite, type Ledger } from './ledger.js';
import { towardGhost } from './nginx-edits.js';
import { changeNginx } from './nginx.js';
import { placesOf } from './places.js';
import { readSiteNginx, spelledAsBefore } from './site-nginx.js';
import type { Step } from './steps.js';

export interface LeaveVarnishPlan {
  step: Step;
  /** The host and port that nginx will pass to. */
  ghostAddress: string;
  siteUrl?: URL;
  upstreamFile?: string;
  /** Tells the operator where nginx will lead, and whether Ghost answers there. */
  outcome: string;
}

/**
 * Points nginx at the port on which the site's Ghost answers. That is not the configured port if the
 * configuration has changed since Ghost started. A Ghost that is gone keeps nobody from uninstalling.
 */
export async function leaveVarnish(
  ledger: Ledger,
  name: string,
  installed: InstalledSite,
): Promise<LeaveVarnishPlan> {
  const ghost = await readGhostConfig(installed.ghostDir).catch(() => undefined);
  const siteUrls = [ghost?.url, urlInSettings(name)].filter((url) => url !== undefined);
  const configured = ghost?.address ?? installed.ghost;
  const answering = await firstAnswering(new Set([configured, installed.ghost]), siteUrls, ghost?.adminUrl);
  const ghostAddress = answering ?? configured;

  const { hostname, port } = new URL(`tcp://${configured}`);
  const { config, mentions, upstream } = readSiteNginx(
    name,
    { host: hostname, port: Number(port) },
    installed,
  );
  const texts = towardGhost(config, mentions, (file) => spelledAsBefore(file, ghostAddress, installed));
  if (upstream.file && !isEdited(ledger, upstream.file)) texts.set(upstream.file, undefined);

  const title = answering
    ? 'Point nginx back at Ghost'
    : `Point nginx back at Ghost, which does not answer on ${ghostAddress}`;
  return {
    step: changeNginx(title, config.texts, texts),
    ghostAddress,
    siteUrl: siteUrls[0],
    upstreamFile: upstream.file,
    outcome: describeOutcome(configured, answering),
  };
}

/** The first address at which a Ghost serves one of `siteUrls`. Another site's Ghost may have taken a port. */
async function firstAnswering(
  addresses: Set<string>,
  siteUrls: URL[],
  adminUrl: URL | undefined,
): Promise<string | undefined> {
  for (const address of addresses) {
    for (const url of siteUrls) {
      const admin = adminAt({ url, adminUrl, address });
      const site = await readSite(admin).catch(() => undefined);
      if (site && isAt(site, url)) return address;
    }
  }
  return undefined;
}

function describeOutcome(configured: string, answering: string | undefined): string {
  if (!answering) return `nginx passes to ${configured}, where Ghost does not answer. Check "ghost ls".`;
  if (answering === configured) return 'nginx passes straight to Ghost.';
  return `nginx passes straight to Ghost on ${answering}. Its next start moves it to ${configured}: before that, run "ghost config set server.port ${portOf(answering)}".`;
}

function urlInSettings(name: string): URL | undefined {
  try {
    return loadConfig([], { file: placesOf(name).settings, env: {} }).GHOST_URL;
  } catch {
    return undefined;
  }
}
