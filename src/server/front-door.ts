// Whether readers still reach the cache. nginx's files can change, and Varnish can die, without a word.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Fleet } from '../delivery/fleet.js';
import { isFromVarnish, type VarnishNode } from '../delivery/varnish-node.js';
import { INSTALL_AGAIN } from '../checks/finding.js';
import { readOnThisMachine } from '../checks/probe.js';
import type { Outbox } from '../state/outbox.js';
import { PROMISE } from '../timing.js';
import { SHUT_AT } from './health.js';

const PROBE_MS = 2000;
const SEEN = 'front door seen';
export const LOOK_MS = 30_000;

const FALLEN_BACK =
  'Varnish is down, so nginx passes readers straight to Ghost. "journalctl -u \'ghost-sidecar-varnish@*\'" says why.';
const BYPASSED = `Readers go round the cache: nginx passes straight to Ghost, as after "ghost setup ssl". Point it at Varnish, or run ${INSTALL_AGAIN}.`;

/** It asks only the web server on this machine. Through Varnish, that costs Ghost nothing. */
export class FrontDoor {
  problem?: string;

  constructor(
    private readonly site: URL,
    private readonly fleet: Fleet,
    private readonly outbox: Outbox,
  ) {}

  /** Webhooks come in by this door too, and the watch takes a while to find what was missed. */
  get wasShutLately(): boolean {
    return Date.now() - (this.outbox.fact<number>(SHUT_AT) ?? 0) < PROMISE.untold + 2.5 * LOOK_MS;
  }

  async look(): Promise<void> {
    if (!(await this.leadsToGhost())) return void (this.problem = undefined);
    if ((await Promise.all(this.fleet.nodes.map(probeNode))).every(Boolean)) this.problem = FALLEN_BACK;
    // Some proxies always remove Varnish's marks. And Varnish may have come back in between.
    else this.problem = this.outbox.fact(SEEN) && (await this.leadsToGhost()) ? BYPASSED : undefined;
    if (this.problem) this.outbox.setFact(SHUT_AT, Date.now());
  }

  private async leadsToGhost(): Promise<boolean> {
    const options = { method: 'HEAD', timeout: PROBE_MS, headers: { 'Cache-Control': 'only-if-cached' } };
    const answer = await readOnThisMachine(this.site, options);
    if (!answer) return false;
    if (!isFromVarnish(answer)) return answer.status < 400 && answer.headers['x-powered-by'] === 'Express';
    if (!this.outbox.fact(SEEN)) this.outbox.setFact(SEEN, true);
    return false;
  }
}

/** What is wrong with a node, if anything. On a quiet site no purge would show that it has died. */
export function probeNode(node: VarnishNode): Promise<string | undefined> {
  const answered = node.peek(node.home, {}, 'HEAD').then(
    () => undefined,
    ({ message }: Error) => message,
  );
  return Promise.race([
    answered,
    sleep(PROBE_MS, 'Varnish is slow to answer. Check its log and its memory.', { ref: false }),
  ]);
}
