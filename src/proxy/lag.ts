/** Renders that wait for less than this are a ripple, such as a browser opening a few tabs. */
const NOTICED_MS = 2000;
/** A shorter pause in the waiting does not end it; and once Ghost is behind, a shorter one than the second. */
const PAUSE_MS = 500;
const CAUGHT_UP_MS = 3000;

/** A time in which Ghost did not keep up. */
export interface Spell {
  since: string;
  seconds: number;
  isOver: boolean;
}

/** Tells from the waiting of renders when Ghost is not keeping up. */
export class Lag {
  private waiting?: { from: number; to?: number };
  private spell?: { from: number; to: number };
  private earlierMs = 0;

  get last(): Spell | undefined {
    this.update();
    if (!this.spell) return undefined;
    const { from, to } = this.spell;
    return {
      since: new Date(from).toISOString(),
      seconds: (to - from) / 1000,
      isOver: Date.now() - to > CAUGHT_UP_MS,
    };
  }

  get totalSeconds(): number {
    return (this.last?.seconds ?? 0) + this.earlierMs / 1000;
  }

  /** Whether any render waits from now on. */
  note(isWaiting: boolean): void {
    this.update();
    const now = Date.now();
    if (!isWaiting) return void (this.waiting && (this.waiting.to ??= now));
    const isSame = this.waiting && now - (this.waiting.to ?? now) <= PAUSE_MS;
    this.waiting = { from: (isSame && this.waiting?.from) || now };
  }

  private update(): void {
    const { from = Infinity, to = Date.now() } = this.waiting ?? {};
    if (to - from < NOTICED_MS) return;
    if (this.spell && from - this.spell.to <= CAUGHT_UP_MS)
      return void (this.spell.to = Math.max(this.spell.to, to));
    if (this.spell) this.earlierMs += this.spell.to - this.spell.from;
    this.spell = { from, to };
  }
}
