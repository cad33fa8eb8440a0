import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Outbox } from '../state/outbox.js';
import type { Fleet } from '../delivery/fleet.js';
import type { NodeStatus } from '../delivery/node-queue.js';
import type { RenderQueue } from '../proxy/render-queue.js';
import { VERSION } from '../version.js';

const PREFIX = 'ghost_sidecar_';

/** What GET /metrics serves. An optional part adds its own metrics with `counter` and `gauge` when it starts. */
export class Metrics {
  readonly registry = new Registry();
  readonly deliveries = this.counter('deliveries_total', 'Webhook deliveries by outcome.', ['outcome']);
  readonly auditedPages = this.counter('audited_pages_total', "Stored pages compared with Ghost's own.", []);
  readonly stalePages = this.counter('stale_pages_total', 'Stored pages that the audit found stale.', []);
  readonly missedChanges = this.counter('missed_changes_total', 'Changes whose webhooks never came.', []);
  readonly faults = this.counter('faults_total', 'Steps that a fault of the program stopped.', ['step']);
  readonly purgeSeconds = new Histogram({
    name: `${PREFIX}purge_seconds`,
    help: 'Time from a webhook to its purge on every node, where the first attempt succeeded.',
    buckets: [0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5],
    registers: [this.registry],
  });

  constructor(fleet: Fleet, outbox: Outbox) {
    this.gauge('build_info', 'Always 1. Its label is the running release.', 'version', () => [[VERSION, 1]]);
    const perNode = (name: string, help: string, value: (status: NodeStatus) => number): void =>
      this.gauge(name, help, 'node', () => fleet.status.map((status) => [status.node, value(status)]));
    perNode('node_up', 'Whether the node took its last purge.', ({ error }) => (error ? 0 : 1));
    perNode('node_backlog', 'Changes that have not reached the node.', ({ backlog }) => backlog);
    perNode('node_backlog_age_seconds', 'Age of the oldest of them.', ({ backlogSeconds }) => backlogSeconds);
    this.gauge('state_ok', 'Whether the state database is sound and writable.', 'store', () => [
      ['outbox', outbox.problems.length === 0 ? 1 : 0],
    ]);
  }

  /** Adds the metrics of the link-key proxy's queue. */
  watchRenderQueue(renderQueue: RenderQueue): void {
    const registers = [this.registry];
    this.gauge('renders', 'Renders for the cache that run, and that wait for a slot.', 'state', () =>
      Object.entries(renderQueue.load),
    );
    new Gauge({
      name: `${PREFIX}ghost_behind_seconds`,
      help: 'For how long Ghost has not been keeping up, and 0 while it does.',
      registers,
      collect(): void {
        const spell = renderQueue.lag.last;
        this.set(spell && !spell.isOver ? spell.seconds : 0);
      },
    });
    new Counter({
      name: `${PREFIX}ghost_lag_seconds_total`,
      help: 'All the time for which Ghost has not been keeping up.',
      registers,
      collect(): void {
        // A counter has no `set`.
        this.reset();
        this.inc(renderQueue.lag.totalSeconds);
      },
    });
  }

  counter<Label extends string>(name: string, help: string, labelNames: Label[]): Counter<Label> {
    return new Counter({ name: PREFIX + name, help, labelNames, registers: [this.registry] });
  }

  /** Adds a gauge with one label. At each scrape, `read` gives the label's values, each with its number. */
  gauge(name: string, help: string, label: string, read: () => [string, number][]): void {
    new Gauge({
      name: PREFIX + name,
      help,
      labelNames: [label],
      registers: [this.registry],
      collect(): void {
        this.reset();
        for (const [key, value] of read()) this.set({ [label]: key }, value);
      },
    });
  }
}
