/** How long a `site.changed` and the event that explains it may be apart. */
const WINDOW_MS = 750;
/** A steady stream of edits can pass a surplus along from one to the next; this is how long it may. */
const MAX_SURPLUS_MS = 5000;
const TICK_MS = 50;

export interface PairingListener {
  /** There are undecided deliveries, where there were none. */
  opened(): void;
  /** There are none left; `unexplained` if the site has to be purged for them. */
  closed(unexplained: boolean): void;
}

/**
 * One request to Ghost sends one `site.changed`, before or after its other events. This sets
 * their number against the number of distinct changes, and reports any surplus.
 */
export class SiteChangePairing {
  /** Arrival times, oldest first. At most one of the two lists is not empty. */
  private undecided: number[] = [];
  private credits: number[] = [];
  private timer?: NodeJS.Timeout;

  constructor(private readonly listener: PairingListener) {}

  siteChanged(): void {
    const now = performance.now();
    this.dropOldCredits(now);
    if (this.credits.shift() !== undefined) return;
    this.undecided.push(now);
    if (this.timer) return;
    this.timer = setInterval(() => this.decide(now), TICK_MS);
    this.listener.opened();
  }

  /** Call once for each distinct change that comes with a `site.changed`. */
  explain(): void {
    if (this.undecided.shift() !== undefined) return;
    const now = performance.now();
    this.dropOldCredits(now);
    this.credits.push(now);
  }

  /** Decides now, as before a stop. */
  close(): void {
    if (!this.timer) return;
    clearInterval(this.timer);
    this.timer = undefined;
    this.listener.closed(this.undecided.splice(0).length > 0);
  }

  private decide(openedAt: number): void {
    const now = performance.now();
    const [oldest] = this.undecided;
    if (oldest === undefined || now - oldest > WINDOW_MS || now - openedAt > MAX_SURPLUS_MS) this.close();
  }

  private dropOldCredits(now: number): void {
    while (now - (this.credits[0] ?? now) > WINDOW_MS) this.credits.shift();
  }
}
