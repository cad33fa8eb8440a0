import { setTimeout as sleep } from 'node:timers/promises';
import type { Fleet } from '../delivery/fleet.js';
import type { VarnishNode } from '../delivery/varnish-node.js';
import { SHARING } from '../timing.js';

/** For a node whose VCL does not take part. */
const RETRY_MS = 30_000;

/** A node sends cookies to the sidecar only for a few seconds after it has been told to. */
export function leaseOn(fleet: Fleet): { lacking(): Promise<string[]>; end(): Promise<void> } {
  const askAt = new WeakMap<VarnishNode, number>();
  const renew = async (node: VarnishNode): Promise<boolean | undefined> => {
    askAt.set(node, Infinity);
    const isTaken = await node.saySharing(true).catch(() => undefined);
    askAt.set(node, isTaken === false ? performance.now() + RETRY_MS : 0);
    return isTaken;
  };
  const renewAll = (): void =>
    fleet.nodes
      .filter((node) => (askAt.get(node) ?? 0) <= performance.now())
      .forEach((node) => void renew(node));
  const timer = setInterval(renewAll, SHARING.renewal).unref();
  return {
    lacking: async () =>
      (
        await Promise.all(fleet.nodes.map(async (node) => ((await renew(node)) === false ? node.url : [])))
      ).flat(),
    async end() {
      clearInterval(timer);
      const told = Promise.allSettled(fleet.nodes.map((node) => node.saySharing(false)));
      await Promise.race([told, sleep(SHARING.renewal, undefined, { ref: false })]);
    },
  };
}
