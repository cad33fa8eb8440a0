import type { Logger } from 'pino';
import type { Outbox } from '../state/outbox.js';
import { isDnsForm, resolveNodes } from './resolve-nodes.js';

const LOOKUP_INTERVAL_MS = 2000;

/** The name of the stored fact that has the last known nodes behind a `dns+` entry. */
const nodesFact = (entry: string): string => `nodes ${entry}`;

/**
 * The nodes that VARNISH_URLS stands for. A plain entry is one node, and a `dns+` entry is every address
 * behind its name. Those addresses are stored, so that after a restart each node's unfinished
 * purges go on without waiting for DNS.
 */
export class NodeList {
  private readonly urlsByEntry = new Map<string, string[]>();
  private readonly lookupErrors = new Map<string, string>();
  private readonly timers = new Map<string, NodeJS.Timeout>();
  private isStopped = false;

  constructor(
    private readonly entries: readonly string[],
    private readonly outbox: Outbox,
    private readonly log: Logger,
  ) {
    for (const entry of entries) {
      const urls = isDnsForm(entry) ? outbox.fact<string[]>(nodesFact(entry)) : [entry];
      this.urlsByEntry.set(entry, urls ?? []);
    }
  }

  get urls(): Set<string> {
    return new Set([...this.urlsByEntry.values()].flat());
  }

  get problems(): string[] {
    return [...this.lookupErrors.values()];
  }

  /** Looks up each `dns+` name again and again until `stop`, and calls `onChange` when its addresses change. */
  follow(onChange: () => void): void {
    for (const entry of this.entries.filter(isDnsForm)) void this.lookUp(entry, onChange);
  }

  stop(): void {
    this.isStopped = true;
    for (const timer of this.timers.values()) clearTimeout(timer);
  }

  private async lookUp(entry: string, onChange: () => void): Promise<void> {
    const result = await resolveNodes(entry).catch((error: Error) => error);
    if (this.isStopped) return;
    const nextLookup = setTimeout(() => {
      void this.lookUp(entry, onChange);
    }, LOOKUP_INTERVAL_MS);
    this.timers.set(entry, nextLookup);

    if (result instanceof Error) {
      this.recordFailure(entry, result);
      return;
    }
    this.lookupErrors.delete(entry);
    if (result.join() === this.urlsByEntry.get(entry)?.join()) return;
    this.recordNodes(entry, result);
    onChange();
  }

  private recordFailure(entry: string, { message }: Error): void {
    if (!this.lookupErrors.has(entry)) this.log.error(`${message} The last known addresses stay in use.`);
    this.lookupErrors.set(entry, message);
  }

  private recordNodes(entry: string, nodes: string[]): void {
    this.urlsByEntry.set(entry, nodes);
    this.outbox.setFact(nodesFact(entry), nodes);
    this.log.info({ entry, nodes }, 'The addresses behind the name have changed.');
  }
}
