/** Renders that wait for less than this are a ripple, such as a browser opening a few tabs. */
const NOTICED_MS = 2000;
/** A shorter pause in the waiting does not end it; and once Ghost is behind, a shorter one than the second. */
const PAUSE_MS = 500;
const CAUGHT_UP_MS = 3000;

/** A time in which Ghost did not keep up. */
export interface LagPeriod {
  since: string;
  seconds: number;
  isOver: boolean;
}

interface LagHistory {
  /** The latest spell. */
  spell?: { from: number; to: number };
  /** The length of all spells before it. */
  earlierMs: number;
}

/** Tells from the waiting of renders when Ghost is not keeping up. */
export class Lag {
  private waiting?: { from: number; to?: number };
  /** As of the last call of `note`. */
  private noted: LagHistory = { earlierMs: 0 };

  get last(): LagPeriod | undefined {
    const { spell } = this.history();
    if (!spell) return undefined;
    const { from, to } = spell;
    return {
      since: new Date(from).toISOString(),
      seconds: (to - from) / 1000,
      isOver: Date.now() - to > CAUGHT_UP_MS,
    };
  }

  get totalSeconds(): number {
    return (this.last?.seconds ?? 0) + this.history().earlierMs / 1000;
  }

  /** Whether any render waits from now on. */
  note(isWaiting: boolean): void {
    this.noted = this.history();
    const now = Date.now();
    if (!isWaiting) {
      if (this.waiting) this.waiting.to ??= now;
      return;
    }
    const isSame = this.waiting && now - (this.waiting.to ?? now) <= PAUSE_MS;
    this.waiting = { from: (isSame && this.waiting?.from) || now };
  }

  /** What has been noted, together with the latest waiting, which may still go on. */
  private history(): LagHistory {
    const { from = Infinity, to = Date.now() } = this.waiting ?? {};
    if (to - from < NOTICED_MS) return this.noted;
    const { spell, earlierMs } = this.noted;
    if (!spell) return { spell: { from, to }, earlierMs };
    if (from - spell.to <= CAUGHT_UP_MS) {
      return { spell: { from: spell.from, to: Math.max(spell.to, to) }, earlierMs };
    }
    return { spell: { from, to }, earlierMs: earlierMs + spell.to - spell.from };
  }
}
