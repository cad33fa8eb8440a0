import type { Outbox } from '../state/outbox.js';

/** A fact that changes often and that a crash may cost a moment of, so it is saved a while after it changes. */
export abstract class Kept {
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly outbox: Outbox,
    private readonly fact: string,
    private readonly delayMs: number,
  ) {}

  save(): void {
    if (!this.timer) return;
    clearTimeout(this.timer);
    this.timer = undefined;
    this.outbox.setFact(this.fact, this.toSave());
  }

  protected abstract toSave(): unknown;

  protected load<T>(): T | undefined {
    return this.outbox.fact<T>(this.fact);
  }

  protected saveSoon(): void {
    this.timer ??= setTimeout(() => this.save(), this.delayMs).unref();
  }
}
