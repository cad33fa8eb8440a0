import type { Outbox } from '../state/outbox.js';

/** A fact that changes often and whose last moments a crash may lose, so it is saved a while after it changes. */
export abstract class SavedLater {
  /** Set while there are unsaved changes. */
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly outbox: Outbox,
    private readonly fact: string,
    private readonly delayMs: number,
  ) {}

  /** Saves at once, if anything is unsaved. */
  save(): void {
    if (!this.timer) return;
    clearTimeout(this.timer);
    this.timer = undefined;
    this.beforeSave?.();
    this.outbox.setFact(this.fact, this.toSave());
  }

  /** A last chance to bring the value up to date. */
  protected beforeSave?(): void;

  protected abstract toSave(): unknown;

  protected load<Value>(): Value | undefined {
    return this.outbox.fact<Value>(this.fact);
  }

  protected saveSoon(): void {
    this.timer ??= setTimeout(() => this.save(), this.delayMs).unref();
  }
}
