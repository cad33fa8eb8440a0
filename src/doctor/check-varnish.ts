// Checks each Varnish node, and then the way to it from the site's public address.
import { randomUUID } from 'node:crypto';
import { ADVICE } from '../checks/advice.js';
import { check, fail, ok, warn, type CheckResult, type Finding } from '../checks/finding.js';
import { onEachNode } from '../delivery/on-each-node.js';
import { isHit, type VarnishNode } from '../delivery/varnish-node.js';
import { featuresMissingFrom } from '../delivery/vcl-editions.js';
import type { ConfigWith } from '../settings/config.js';
import { UNTOLD_VERSION, isOlderThanThis } from '../version.js';
import { AS_MEMBER } from './as-member.js';
import { checkFrontDoor } from './check-front-door.js';
import { checkPublicPurge } from './check-public-purge.js';

const USE_SHIPPED = 'Include the subroutines in varnish/ghost/ (docs/vcl.md).';

export async function checkVarnish(config: ConfigWith<'GHOST_URL'>): Promise<Finding[]> {
  const findingsByNode = await onEachNode(config, checkNode, (name, { message }) => [
    { check: `node ${name}`, ...fail(message) },
  ]);
  const frontDoor = await checkFrontDoor(config);
  // With no web server before Varnish, a stranger has an address of their own, and doctor cannot pass for one.
  const isVarnishInFront = config.VARNISH_URLS.some(
    (url) => portOfUrl(url) === portOfUrl(config.GHOST_URL.href),
  );
  const publicPurge = isVarnishInFront ? [] : await checkPublicPurge(config.GHOST_URL);
  return [...findingsByNode.flat(), frontDoor, ...publicPurge];
}

function portOfUrl(url: string): string {
  const { port, protocol } = new URL(url);
  return port || (protocol.endsWith('https:') ? '443' : '80');
}

async function checkNode(node: VarnishNode): Promise<Finding[]> {
  // The home page under an address of its own, so that no reader's copy is disturbed.
  const path = `${node.home}?doctor=${randomUUID()}`;
  const caching = await check(`node ${node.url}`, () => checkStoreAndPurge(node, path));
  if (caching.status === 'fail') return [caching];

  const members = await check(`members ${node.url}`, () => checkMembersPass(node, path));
  const relayedPurge = await check(`relayed purge ${node.url}`, () => checkRelayedPurge(node, path));
  return [caching, members, relayedPurge];
}

/** A sound node misses, then hits, and misses again after a purge. */
async function checkStoreAndPurge(node: VarnishNode, path: string): Promise<CheckResult> {
  const first = await readPage(node, path);
  const second = await readPage(node, path);
  const vclKind = await node.purge(path);
  const afterPurge = await readPage(node, path);
  const steps = `${first}, ${second}, purge, ${afterPurge}`;

  if (second !== 'hit') {
    return fail(
      `It stores nothing (${steps}). Ghost says max-age=0, so the VCL must set a TTL. ${USE_SHIPPED}`,
    );
  }
  if (first !== 'miss' || afterPurge !== 'miss') {
    return fail(`It takes PURGE but keeps the page (${steps}). ${USE_SHIPPED}`);
  }
  if (vclKind === 'plain') {
    return warn(`Your own VCL, by path only: ${steps}. Some pages will stay stale. ${USE_SHIPPED}`);
  }
  const release = node.release ?? UNTOLD_VERSION;
  if (isOlderThanThis(release)) return warn(olderVclWords(release, node.edition ?? 1));
  return ok(`Keys on ${vclKind}: ${steps}. Its VCL is from ${release}.`);
}

function olderVclWords(release: string, edition: number): string {
  const lacking = featuresMissingFrom(edition);
  const loss = lacking.length > 0 ? ` It lacks: ${lacking.join('; ')}.` : '';
  return `Its VCL is older than this release: it is from ${release}.${loss} ${ADVICE.oldVcl}`;
}

/** The second read would show that the node has stored the member's own page. */
async function checkMembersPass(node: VarnishNode, path: string): Promise<CheckResult> {
  const first = await readPage(node, path, AS_MEMBER);
  const second = await readPage(node, path, AS_MEMBER);
  if (first === 'hit' || second === 'hit') {
    return fail(`A request with a member's cookie was answered from the cache. ${USE_SHIPPED}`);
  }
  return ok("A member gets no visitor's page.");
}

/** Tries each node as a proxy that sets X-Forwarded-For would. check-public-purge.ts tries the real proxy. */
async function checkRelayedPurge(node: VarnishNode, path: string): Promise<CheckResult> {
  const { status } = await node.request('PURGE', path, { 'X-Forwarded-For': '203.0.113.1' });
  if (status < 300) {
    return fail(`A PURGE that a proxy relays is accepted, so anyone can empty the cache. ${USE_SHIPPED}`);
  }
  return ok('It is refused.');
}

async function readPage(
  node: VarnishNode,
  path: string,
  headers?: Record<string, string>,
): Promise<'hit' | 'miss'> {
  const response = await node.get(path, headers);
  if (response.status !== 200) {
    throw new Error(
      `The home page was answered ${response.status}. Check that Ghost runs and is not private, the VCL's ghost backend, and GHOST_URL.`,
    );
  }
  return isHit(response) ? 'hit' : 'miss';
}
