import { setTimeout as sleep } from 'node:timers/promises';
import type { Fleet } from '../delivery/fleet.js';
import type { VarnishNode } from '../delivery/varnish-node.js';
import { SHARING } from '../timing.js';

/** How long a node is left alone once it has declined, since that lasts until its VCL is replaced. */
const DECLINED_RETRY_MS = 30_000;

/** A node declines the lease if its VCL cannot share pages. */
type Renewal = 'accepted' | 'declined' | 'no-answer';

/**
 * Tells each node, again and again, that sharing is on. A node sends members' cookies to the sidecar only for
 * a few seconds after it was last told, so it stops by itself when the sidecar dies or sharing is turned off.
 */
export class Lease {
  /** The earliest time of each node's next renewal. It is infinite while a renewal is on its way. */
  private readonly renewAt = new WeakMap<VarnishNode, number>();
  private readonly timer = setInterval(() => this.renewDue(), SHARING.renewal).unref();

  constructor(private readonly fleet: Pick<Fleet, 'nodes'>) {}

  /** Renews the lease on every node at once, and gives the addresses of the nodes that declined it. */
  async renewAll(): Promise<string[]> {
    const { nodes } = this.fleet;
    const renewals = await Promise.all(nodes.map((node) => this.renew(node)));
    return nodes.filter((_, index) => renewals[index] === 'declined').map(({ url }) => url);
  }

  /** Tells the nodes that sharing is off. A silent node is not waited for long, since its lease runs out anyway. */
  async end(): Promise<void> {
    clearInterval(this.timer);
    const allTold = Promise.allSettled(this.fleet.nodes.map((node) => node.saySharing('off')));
    await Promise.race([allTold, sleep(SHARING.renewal, undefined, { ref: false })]);
  }

  private renewDue(): void {
    for (const node of this.fleet.nodes) {
      const dueAt = this.renewAt.get(node) ?? 0;
      if (dueAt <= performance.now()) void this.renew(node);
    }
  }

  private async renew(node: VarnishNode): Promise<Renewal> {
    this.renewAt.set(node, Infinity);
    const renewal = await offerLease(node);
    this.renewAt.set(node, renewal === 'declined' ? performance.now() + DECLINED_RETRY_MS : 0);
    return renewal;
  }
}

async function offerLease(node: VarnishNode): Promise<Renewal> {
  try {
    return (await node.saySharing('on')) ? 'accepted' : 'declined';
  } catch {
    return 'no-answer';
  }
}
