// The front door is the web server before Varnish, usually nginx. Its files can change, and Varnish
// can die, with no word to the sidecar. So the sidecar probes whether readers still reach the cache.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Fleet } from '../delivery/fleet.js';
import { isFromVarnish, type VarnishNode } from '../delivery/varnish-node.js';
import { INSTALL_AGAIN } from '../checks/finding.js';
import { readOnThisMachine } from '../checks/probe.js';
import type { Outbox } from '../state/outbox.js';
import { PROMISE } from '../timing.js';
import { SHUT_AT } from './health.js';
import type { ServerProblem } from './problems.js';

export const PROBE_INTERVAL_MS = 30_000;
const PROBE_TIMEOUT_MS = 2000;
/** The watch takes a while to find a missed change, and the door may have stayed shut between two probes. */
const LATELY_MS = PROMISE.untold + 2.5 * PROBE_INTERVAL_MS;

/** The fact that says that an answer through the front door has once borne Varnish's headers. */
const VARNISH_SEEN = 'front door seen';

const VARNISH_DOWN: ServerProblem = {
  kind: 'varnish-down',
  message:
    'Varnish is down, so nginx passes readers straight to Ghost. "journalctl -u \'ghost-sidecar-varnish@*\'" says why.',
};
const CACHE_BYPASSED: ServerProblem = {
  kind: 'cache-bypassed',
  message: `Readers go round the cache: nginx passes straight to Ghost, as after "ghost setup ssl". Point it at Varnish, or run ${INSTALL_AGAIN}.`,
};

export class FrontDoor {
  /** What the last probe found, if anything. */
  problem?: ServerProblem;

  constructor(
    private readonly site: URL,
    private readonly fleet: Fleet,
    private readonly outbox: Outbox,
  ) {}

  /** Webhooks reach the sidecar through Varnish too, so a door that led past Varnish explains missed ones. */
  get wasShutLately(): boolean {
    const shutAt = this.outbox.fact<number>(SHUT_AT) ?? 0;
    return Date.now() - shutAt < LATELY_MS;
  }

  /** Updates `problem`. Only the web server on this machine is asked, and through Varnish that costs Ghost nothing. */
  async probe(): Promise<void> {
    const answerer = await this.whoAnswers();
    if (answerer === 'varnish' && !this.outbox.fact(VARNISH_SEEN)) this.outbox.setFact(VARNISH_SEEN, true);
    this.problem = answerer === 'ghost' ? await this.whyGhostAnswers() : undefined;
    if (this.problem) this.outbox.setFact(SHUT_AT, Date.now());
  }

  private async whoAnswers(): Promise<'varnish' | 'ghost' | 'unknown'> {
    const answer = await readOnThisMachine(this.site, {
      method: 'HEAD',
      timeout: PROBE_TIMEOUT_MS,
      headers: { 'Cache-Control': 'only-if-cached' },
    });
    if (!answer) return 'unknown';
    if (isFromVarnish(answer)) return 'varnish';
    const isFromGhost = answer.status < 400 && answer.headers['x-powered-by'] === 'Express';
    return isFromGhost ? 'ghost' : 'unknown';
  }

  private async whyGhostAnswers(): Promise<ServerProblem | undefined> {
    const nodeErrors = await Promise.all(this.fleet.nodes.map(probeNode));
    if (nodeErrors.every(Boolean)) return VARNISH_DOWN;
    // Some proxies always remove Varnish's headers, and behind them every answer seems to be Ghost's.
    if (!this.outbox.fact(VARNISH_SEEN)) return undefined;
    // Ask again: Varnish may have been down at the first request, and back when the nodes were probed.
    return (await this.whoAnswers()) === 'ghost' ? CACHE_BYPASSED : undefined;
  }
}

/** What is wrong with a node, if anything. On a quiet site no purge would show that it has died. */
export function probeNode(node: VarnishNode): Promise<string | undefined> {
  const answered = node.peek(node.home, {}, 'HEAD').then(
    () => undefined,
    ({ message }: Error) => message,
  );
  const timedOut = sleep(PROBE_TIMEOUT_MS, 'Varnish is slow to answer. Check its log and its memory.', {
    ref: false,
  });
  return Promise.race([answered, timedOut]);
}
