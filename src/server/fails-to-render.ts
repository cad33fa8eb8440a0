import { setTimeout as sleep } from 'node:timers/promises';
import type { VarnishNode } from '../delivery/varnish-node.js';

const GHOST_TIMEOUT_MS = 4000;

/** Asks Ghost for its home page through this node, past the cache. True after an error, or too long a wait. */
export function failsToRender(node: VarnishNode): Promise<boolean> {
  const answered = node.render(node.home, {}, 'HEAD').then(
    ({ status }) => status >= 500,
    () => true,
  );
  return Promise.race([answered, sleep(GHOST_TIMEOUT_MS, true, { ref: false })]);
}
