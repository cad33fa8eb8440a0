import type { VarnishNode } from './varnish-node.js';

/** The deliveries of one action, and the edits of one script, come closer together than this. */
const QUIET_MS = 150;
const MAX_WAITING = 10;
const BURST = 30;
const PER_SECOND = 1;

/** Warms purged pages once a node has gone quiet. It is best effort: what it drops, a reader fetches. */
export class Refetcher {
  private readonly waiting = new Set<string>();
  private allowance = BURST;
  private countedAt = performance.now();
  private purges = 0;
  private running = false;
  private timer?: NodeJS.Timeout;

  /** `overtaken` is told of a fetch that a purge passed in flight, and that may have stored the old page. */
  constructor(
    private readonly node: VarnishNode,
    private readonly overtaken: (path: string) => void,
  ) {}

  get busy(): boolean {
    return this.running || this.waiting.size > 0;
  }

  /** A mere repeat is no news, so it overtakes no fetch. */
  afterPurge(paths: string[], isNews: boolean): void {
    if (isNews) this.purges++;
    for (const path of paths) if (this.waiting.size < MAX_WAITING) this.waiting.add(path);
    this.schedule();
  }

  stop(): void {
    clearTimeout(this.timer);
    this.waiting.clear();
  }

  private schedule(): void {
    clearTimeout(this.timer);
    if (!this.running && this.waiting.size > 0) this.timer = setTimeout(() => void this.run(), QUIET_MS);
  }

  private async run(): Promise<void> {
    this.running = true;
    const purges = this.purges;
    for (const path of this.waiting) {
      this.waiting.delete(path);
      if (!this.spend()) continue;
      await this.node.get(path).catch(() => undefined);
      if (this.purges !== purges) {
        this.overtaken(path);
        break;
      }
    }
    this.running = false;
    this.schedule();
  }

  private spend(): boolean {
    const now = performance.now();
    this.allowance = Math.min(BURST, this.allowance + ((now - this.countedAt) / 1000) * PER_SECOND);
    this.countedAt = now;
    if (this.allowance < 1) return false;
    this.allowance--;
    return true;
  }
}
