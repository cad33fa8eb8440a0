import { randomUUID } from 'node:crypto';
import type { ConfigWith } from '../settings/config.js';
import { isHit, type VarnishNode } from '../delivery/varnish-node.js';
import { lackedBy } from '../delivery/vcl-editions.js';
import { onEachNode } from '../delivery/on-each-node.js';
import { checkFrontDoor } from './check-front-door.js';
import { check, fail, ok, warn, type Finding } from '../checks/finding.js';

const USE_SHIPPED = 'Include the subroutines in varnish/ghost/ (docs/vcl.md).';
const MEMBER = { Cookie: 'ghost-members-ssr=doctor; ghost-members-ssr.sig=doctor' };

type Config = ConfigWith<'GHOST_URL'>;

export async function checkVarnish(config: Config): Promise<Finding[]> {
  const perNode = await onEachNode(
    config,
    (node) => checkNode(node),
    (name, { message }) => [{ check: `node ${name}`, ...fail(message) }],
  );
  return [...perNode.flat(), await checkFrontDoor(config)];
}

async function checkNode(node: VarnishNode): Promise<Finding[]> {
  const path = `${node.home}?doctor=${randomUUID()}`;
  const read = async (headers?: Record<string, string>): Promise<string> => {
    const response = await node.get(path, headers);
    if (response.status === 200) return isHit(response) ? 'hit' : 'miss';
    throw new Error(
      `The home page was answered ${response.status}. Check that Ghost runs and is not private, the VCL's ghost backend, and GHOST_URL.`,
    );
  };

  const cycle = await check(`node ${node.url}`, async () => {
    const before = [await read(), await read()];
    const vcl = await node.purge(path);
    const steps = [...before, 'purge', await read()].join(', ');
    if (before[1] !== 'hit')
      return fail(
        `It stores nothing (${steps}). Ghost says max-age=0, so the VCL must set a TTL. ${USE_SHIPPED}`,
      );
    if (steps !== 'miss, hit, purge, miss')
      return fail(`It takes PURGE but keeps the page (${steps}). ${USE_SHIPPED}`);
    const lacks = vcl === 'plain' ? [] : lackedBy(node.edition ?? 1);
    if (lacks.length > 0) {
      return warn(
        `Its VCL is older than this release, and lacks: ${lacks.join('; ')}. Copy varnish/ghost/ over the old folder and reload Varnish, or run "ghost-sidecar install".`,
      );
    }
    return vcl === 'plain'
      ? warn(`Your own VCL, by path only: ${steps}. Some pages will stay stale. ${USE_SHIPPED}`)
      : ok(`Keys on ${vcl}: ${steps}.`);
  });
  if (cycle.status === 'fail') return [cycle];

  const members = await check(`members ${node.url}`, async () =>
    [await read(MEMBER), await read(MEMBER)].includes('hit')
      ? fail(`A request with a member's cookie was answered from the cache. ${USE_SHIPPED}`)
      : ok("A member gets no visitor's page."),
  );
  const relayed = await check(`relayed purge ${node.url}`, async () => {
    const { status } = await node.request('PURGE', path, { 'X-Forwarded-For': '203.0.113.1' });

    return status < 300
      ? fail(`A PURGE that a proxy relays is accepted, so anyone can empty the cache. ${USE_SHIPPED}`)
      : ok('It is refused.');
  });
  return [cycle, members, relayed];
}
