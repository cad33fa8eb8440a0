// Checks that a stranger cannot purge through the web server before Varnish.
import { randomUUID } from 'node:crypto';
import type { AxiosRequestConfig, AxiosResponse } from 'axios';
import { ADVICE } from '../checks/advice.js';
import { fail, ok, type Finding } from '../checks/finding.js';
import { probe, readOnThisMachine } from '../checks/probe.js';
import { isFromVarnish } from '../delivery/varnish-node.js';

const CHECK = 'public purge';
/** All that a stranger can do to pass for the sidecar: no forwarding header, and the one that purge.vcl asks for. */
const AS_STRANGER: AxiosRequestConfig = { method: 'PURGE', headers: { Connection: 'keep-alive' } };

/**
 * Sends a PURGE to the site's public address, and another to this machine's web server, since a stranger can go round
 * a CDN. There is no finding if neither answers, which the check of the front door reports.
 */
export async function checkPublicPurge(site: URL): Promise<Finding[]> {
  // No page has this address, so a PURGE that is carried out removes nothing.
  const url = new URL(`doctor-${randomUUID()}/`, site);
  const attempts = await Promise.all([
    probe(url.href, '', AS_STRANGER).catch(() => undefined),
    readOnThisMachine(url, AS_STRANGER),
  ]);
  const answers = attempts.filter((answer) => answer !== undefined);
  if (answers.length === 0) return [];

  const result = answers.some(wasCarriedOut)
    ? fail(`Anyone can empty the cache by a PURGE to ${site.href}. ${ADVICE.publicPurge}`)
    : ok("A stranger's PURGE is refused.");
  return [{ check: CHECK, ...result }];
}

/** Some web servers answer 200 to anything, so the answer must be Varnish's. Only the shipped VCL sets X-Ghost-Purge. */
function wasCarriedOut(answer: AxiosResponse): boolean {
  return answer.status < 300 && (isFromVarnish(answer) || 'x-ghost-purge' in answer.headers);
}
