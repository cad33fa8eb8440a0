import { isAt, readSite } from '../../ghost/site.js';
import { loadConfig } from '../../settings/config.js';
import { adminAt, readGhostConfig } from './ghost-config.js';
import type { InstalledSite, Ledger } from './ledger.js';
import { towardGhost } from './nginx-edits.js';
import { changeNginx } from './nginx.js';
import { placesOf } from './places.js';
import { siteNginx, spelledIn } from './site-nginx.js';
import { isEdited, type Step } from './steps.js';

export interface Leaving {
  step: Step;
  /** Ghost's. */
  address: string;
  site?: URL;
  upstreamFile?: string;
  outcome: string;
}

/** Points nginx at the port on which the site's Ghost answers now. A Ghost that is gone keeps nobody from uninstalling. */
export async function leaveVarnish(ledger: Ledger, name: string, installed: InstalledSite): Promise<Leaving> {
  const ghost = await readGhostConfig(installed.ghostDir).catch(() => undefined);
  const urls = [ghost?.url, urlInSettings(name)].filter((url) => url !== undefined);
  const answersAt = async (address: string): Promise<boolean> => {
    for (const url of urls) {
      const site = await readSite(adminAt({ url, adminUrl: ghost?.adminUrl, address })).catch(
        () => undefined,
      );
      if (site && isAt(site, url)) return true;
    }
    return false;
  };
  const configured = ghost?.address ?? installed.ghost;
  let present: string | undefined;
  for (const each of new Set([configured, installed.ghost]))
    present ??= (await answersAt(each)) ? each : undefined;
  const address = present ?? configured;

  const { hostname: host, port } = new URL(`tcp://${configured}`);
  const { config, mentions, upstream } = siteNginx(name, { host, port: Number(port) }, installed);
  const texts = towardGhost(config, mentions, (file) => spelledIn(file, address, installed));
  if (upstream.file && !isEdited(ledger, upstream.file)) texts.set(upstream.file, undefined);
  const outcome = !present
    ? `nginx passes to ${address}, where Ghost does not answer. Check "ghost ls".`
    : present === configured
      ? 'nginx passes straight to Ghost.'
      : `nginx passes straight to Ghost on ${present}. Its next start moves it to ${configured}: before that, run "ghost config set server.port ${present.split(':').at(-1)}".`;
  const title = `Point nginx back at Ghost${present ? '' : `, which does not answer on ${address}`}`;
  const step = changeNginx(title, config.texts, texts);
  return { step, address, site: urls[0], upstreamFile: upstream.file, outcome };
}

function urlInSettings(name: string): URL | undefined {
  try {
    return loadConfig([], { file: placesOf(name).settings, env: {} }).GHOST_URL;
  } catch {
    return undefined;
  }
}
