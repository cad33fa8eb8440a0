/** How long a `site.changed` and the event that explains it may be apart. */
const WINDOW_MS = 750;
/** The same while Ghost's records are being read. A surplus must still be purged within 1.5 s. */
const ASKING_WINDOW_MS = 1200;
/** When a delivery's other half is overdue, and the records are read. */
const ASK_AFTER_MS = 200;
/** Another integration's slow webhooks hold ours back by up to 2 s each. */
const LATE_MS = 5000;
/** A steady stream of edits can pass a surplus along from one to the next; this is how long it may. */
const MAX_SURPLUS_MS = 5000;
const TICK_MS = 50;

export interface PairingListener {
  /** There are undecided deliveries, where there were none. */
  opened(): void;
  /** There are none left; `unexplained` if the site has to be purged for them. */
  closed(unexplained: boolean): void;
  /** Reads Ghost's records and acts on them. True if all could be read. Missing without an Admin key. */
  askGhost?(): Promise<boolean>;
}

interface Credit {
  at: number;
  /** It came from a delivery, so it may be spent without asking Ghost while it is new. */
  heard: boolean;
}

/**
 * One request to Ghost sends one `site.changed`, before or after its other events. This sets their
 * number against the number of distinct changes, and reports any surplus. What timing leaves open,
 * Ghost's records may settle.
 */
export class SiteChangePairing {
  /** Arrival times, oldest first. */
  private undecided: number[] = [];
  private credits: Credit[] = [];
  private openedAt?: number;
  private askedAt = -Infinity;
  private asking = false;
  private timer?: NodeJS.Timeout;

  constructor(private readonly listener: PairingListener) {}

  get busy(): boolean {
    return this.openedAt !== undefined || this.asking;
  }

  siteChanged(): void {
    const now = performance.now();
    const fresh = this.credits.findIndex(({ at, heard }) => heard && now - at <= WINDOW_MS);
    if (fresh !== -1) return void this.credits.splice(fresh, 1);
    this.undecided.push(now);
    this.run();
    if (this.openedAt !== undefined) return;
    this.openedAt = now;
    this.listener.opened();
  }

  /** Call once for each distinct change that comes with a `site.changed`. */
  explain(): void {
    if (this.undecided.shift() === undefined) this.credit(true);
  }

  /** Call for each `site.changed` that Ghost's records account for. */
  explainFromRecords(): void {
    this.credit(false);
  }

  /** The site has been purged, which covers every delivery so far. */
  covered(): void {
    this.undecided = [];
  }

  /** Decides now, as before a stop. */
  close(): void {
    if (this.openedAt === undefined) return;
    this.openedAt = undefined;
    this.listener.closed(this.undecided.splice(0).length > 0);
  }

  private credit(heard: boolean): void {
    this.credits.push({ at: performance.now(), heard });
    this.run();
  }

  private run(): void {
    this.timer ??= setInterval(() => this.tick(), TICK_MS).unref();
  }

  private tick(): void {
    const now = performance.now();
    const life = this.listener.askGhost ? LATE_MS : WINDOW_MS;
    this.credits = this.credits.filter(({ at }) => now - at <= life);

    // A change whose site.changed is held up may have a bulk edit held up beside it.
    const waiting = [...this.undecided, ...this.credits.filter(({ heard }) => heard).map(({ at }) => at)];
    if (waiting.some((at) => at > this.askedAt && now - at >= ASK_AFTER_MS)) void this.ask(now);

    const [oldest] = this.undecided;
    const window = this.asking ? ASKING_WINDOW_MS : WINDOW_MS;
    if (oldest === undefined || now - oldest > window || now - (this.openedAt ?? now) > MAX_SURPLUS_MS)
      this.close();

    if (this.undecided.length + this.credits.length > 0) return;
    clearInterval(this.timer);
    this.timer = undefined;
  }

  private async ask(now: number): Promise<void> {
    if (this.asking || !this.listener.askGhost) return;
    [this.asking, this.askedAt] = [true, now];
    const answered = await this.listener.askGhost();
    this.asking = false;
    // The records show nothing else for these, so a late credit may stand for each.
    while (answered && (this.undecided[0] ?? Infinity) <= now && this.credits.shift()) this.undecided.shift();
  }
}
