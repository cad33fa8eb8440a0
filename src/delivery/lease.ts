import { setTimeout as sleep } from 'node:timers/promises';
import { LEASE } from '../timing.js';
import type { Fleet } from './fleet.js';
import type { VarnishNode } from './varnish-node.js';

/** A node `declines` if members' pages are shared and its VCL cannot do that. */
type Renewal = 'accepted' | 'declined' | 'not-renewed';

/**
 * Tells each node, again and again, that the sidecar is purging it, and whether members' pages are shared.
 *
 * A node that is not told for a while acts without the sidecar: it passes members to Ghost, and fetches each page
 * again after less than a minute. So the site stays fresh when the sidecar is dead or frozen, or cannot reach the
 * node. varnish/ghost/lease.vcl is the other side.
 *
 * A renewal vouches for the node's pages. So there is none while the node has missed a purge, or while the sidecar
 * has not yet made up for the time before its start.
 */
export class Lease {
  private isSharing = false;
  /** The earliest time of each node's next renewal. It is infinite while a renewal is on its way. */
  private readonly renewAt = new WeakMap<VarnishNode, number>();
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly fleet: Pick<Fleet, 'nodes' | 'status'>,
    private readonly isCaughtUp: () => boolean,
  ) {
    this.scheduleRenewals();
  }

  /** From now on, the nodes are told that members' pages are shared. */
  beginSharing(): void {
    this.isSharing = true;
  }

  /** Tells the nodes that sharing is off. A silent node is not waited for long, since its lease runs out anyway. */
  async endSharing(): Promise<void> {
    this.isSharing = false;
    const allTold = Promise.allSettled(this.fleet.nodes.map((node) => node.saySharing('off')));
    await Promise.race([allTold, sleep(LEASE.renewalWhileSharing, undefined, { ref: false })]);
  }

  /** Renews the lease on every node at once, and gives the addresses of the nodes that decline to share. */
  async renewAll(): Promise<string[]> {
    const { nodes } = this.fleet;
    const renewals = await Promise.all(nodes.map((node) => this.renew(node)));
    return nodes.filter((_, index) => renewals[index] === 'declined').map(({ url }) => url);
  }

  /** The lease is left to run out, so that a restart of the sidecar costs no page. */
  stop(): void {
    clearTimeout(this.timer);
  }

  private scheduleRenewals(): void {
    this.timer = setTimeout(() => {
      this.scheduleRenewals();
      this.renewDue();
    }, LEASE.renewalWhileSharing);
    this.timer.unref();
  }

  private renewDue(): void {
    for (const node of this.fleet.nodes) {
      const dueAt = this.renewAt.get(node) ?? 0;
      if (dueAt <= performance.now()) void this.renew(node);
    }
  }

  private async renew(node: VarnishNode): Promise<Renewal> {
    if (!this.canVouchFor(node)) return 'not-renewed';
    this.renewAt.set(node, Infinity);
    const renewal = await this.offer(node);
    const isUrgent = this.isSharing && renewal !== 'declined';
    this.renewAt.set(node, isUrgent ? 0 : performance.now() + LEASE.renewal);
    return renewal;
  }

  private canVouchFor({ url }: VarnishNode): boolean {
    const hasMissedPurge = this.fleet.status.some(({ node, error }) => node === url && error !== undefined);
    return !hasMissedPurge && this.isCaughtUp();
  }

  private async offer(node: VarnishNode): Promise<Renewal> {
    const { isSharing } = this;
    try {
      const nodeShares = await node.saySharing(isSharing ? 'on' : 'off');
      return isSharing && !nodeShares ? 'declined' : 'accepted';
    } catch {
      return 'not-renewed';
    }
  }
}
