// Checks the CDNs and forwards that the settings name. No cache is emptied, and no build is started.
import type { AxiosResponse } from 'axios';
import { check, fail, type CheckResult, type Finding } from '../checks/finding.js';
import { probe } from '../checks/probe.js';
import { configuredTargets, type ConfiguredTarget } from '../downstream/configured-targets.js';
import type { Health } from '../server/health.js';
import type { ConfigWith } from '../settings/config.js';
import { AS_MEMBER } from './as-member.js';

type Config = ConfigWith<'GHOST_URL'>;
type TargetName = ConfiguredTarget['name'];

/** The header in which each CDN says whether an answer came from its cache. */
const CACHE_HEADERS: Partial<Record<TargetName, string>> = {
  cloudflare: 'cf-cache-status',
  bunny: 'cdn-cache',
};
const FROM_CACHE = /^(HIT|STALE|UPDATING)$/i;

export function checkDownstream(config: Config, health: Health | undefined): Promise<Finding[]> {
  const checks = configuredTargets(config).map((target) =>
    check(target.name, () => checkTarget(target, config, health)),
  );
  return Promise.all(checks);
}

/** Whether the page comes through a CDN that the settings have the sidecar purge. */
export async function isBehindPurgedCdn(config: Config, url: URL): Promise<boolean> {
  const response = await read(url);
  return configuredTargets(config).some(({ name }) => cacheStatus(name, response) !== undefined);
}

async function checkTarget(
  { name, open }: ConfiguredTarget,
  config: Config,
  health: Health | undefined,
): Promise<CheckResult> {
  const target = await open();
  const result = await target.check();
  if (await servesMembersFromCache(name, config.GHOST_URL)) {
    return fail(
      "It answers a member from its cache, so members get visitors' pages, and a member's page may reach anyone. Set the cache rule in docs/downstream.md, and empty its cache.",
    );
  }
  if (!health) return result;

  const status = health.downstream?.find((each) => each.target === name);
  if (!status) return fail('The server runs without it. Restart it with these settings.');
  if (status.error) return fail(`The last call failed, and is retried. ${status.error}`);
  return result;
}

async function servesMembersFromCache(name: TargetName, site: URL): Promise<boolean> {
  if (!CACHE_HEADERS[name]) return false;
  // A visitor's read leaves the page in the cache, if the CDN stores pages.
  await read(site);
  const asMember = await read(site, AS_MEMBER);
  return FROM_CACHE.test(cacheStatus(name, asMember) ?? '');
}

function cacheStatus(name: TargetName, response: AxiosResponse | undefined): string | undefined {
  const header = CACHE_HEADERS[name];
  const value: unknown = header && response?.headers[header];
  return typeof value === 'string' ? value : undefined;
}

/** Undefined if the site does not answer, which the check of the front door reports. */
function read(url: URL, headers: Record<string, string> = {}): Promise<AxiosResponse | undefined> {
  return probe(url.href, '', { headers }).catch(() => undefined);
}
