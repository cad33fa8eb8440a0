import type { VarnishNode } from './varnish-node.js';

/** The webhooks of one action, and the edits of one script, come closer together than this. */
const QUIET_MS = 150;
const MAX_WAITING = 10;
/** A token bucket, so that a long run of edits costs Ghost one render a second. */
const MAX_TOKENS = 30;
const MS_PER_TOKEN = 1000;

/**
 * Fetches a plan's `refetch` paths through one node, one at a time, once the purges have paused.
 *
 * That saves the first reader a render, but the refetcher is here for the watch. The audit compares only stored
 * pages with Ghost's. It fetches no page that is missing, and never the home page. So the refetcher:
 *
 * - Keeps the home page stored after a purge. The watch's promise to find within 30 s what the home page shows
 *   rests on comparing that stored page.
 * - Renews a page that the audit has purged or expired because it differs from Ghost's.
 *
 * test/simulation/watch.test.ts shows both. Without the refetcher, "after each restart of Ghost 5 the pages are
 * renewed in the background" loses the home page, and "routes.yaml edited on disk" the page that differed.
 *
 * Refetching is best effort: a path that is dropped, or whose fetch fails, is left to its next reader.
 */
export class Refetcher {
  private readonly waiting = new Set<string>();
  private isRunning = false;
  private changesSeen = 0;
  private timer?: NodeJS.Timeout;
  private tokens = MAX_TOKENS;
  private refilledAt = performance.now();

  /**
   * `purgeAgain` gets the path of a fetch during which a change was purged, since that fetch may have stored
   * the old page. The change's repeat would remove the page too, but seconds later, and only if repeats are on.
   */
  constructor(
    private readonly node: VarnishNode,
    private readonly purgeAgain: (path: string) => void,
  ) {}

  get isBusy(): boolean {
    return this.isRunning || this.waiting.size > 0;
  }

  /** Call when the purge of a new change has reached the node. */
  noteChange(): void {
    this.changesSeen++;
  }

  /** Call after every purge, even with no paths: each call begins the wait for a pause anew. */
  add(paths: string[]): void {
    for (const path of paths) {
      if (this.waiting.size < MAX_WAITING) this.waiting.add(path);
    }
    this.runAfterPause();
  }

  stop(): void {
    clearTimeout(this.timer);
    this.waiting.clear();
  }

  private runAfterPause(): void {
    clearTimeout(this.timer);
    if (this.isRunning || this.waiting.size === 0) return;
    this.timer = setTimeout(() => {
      void this.run();
    }, QUIET_MS);
  }

  private async run(): Promise<void> {
    this.isRunning = true;
    const changesAtStart = this.changesSeen;
    for (const path of this.waiting) {
      this.waiting.delete(path);
      this.refillTokens();
      if (this.tokens < 1) continue;
      this.tokens--;

      await this.node.get(path).catch(() => undefined);
      if (this.changesSeen !== changesAtStart) {
        this.purgeAgain(path);
        // Edits have begun again, so the other paths wait for the next pause.
        break;
      }
    }
    this.isRunning = false;
    this.runAfterPause();
  }

  private refillTokens(): void {
    const now = performance.now();
    this.tokens = Math.min(MAX_TOKENS, this.tokens + (now - this.refilledAt) / MS_PER_TOKEN);
    this.refilledAt = now;
  }
}
