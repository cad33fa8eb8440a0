import { setTimeout as sleep } from 'node:timers/promises';
import { isPassing } from '../ghost/ghost-error.js';
import type { Audit } from './audit.js';
import type { Inquiry } from './inquiry.js';
import type { Question } from './question.js';

/** Each question, and the home page, has one turn in this many. At one turn a second, that leaves time to act within 30 s. */
const TURNS_A_CYCLE = 23;
/** The least that a round of the audit lasts. */
const TURNS_A_ROUND = 15;
const SLOW_MS = 1500;
const MAX_PAUSE_MS = 30_000;
/** Short enough to notice within 30 s that Ghost is back. */
const MAX_DOWN_MS = 8000;

type Task = () => Promise<unknown>;

/** Shares a small, steady number of requests between the questions and the audit. */
export class Watch {
  private readonly turnMs: number;
  private readonly doneAt = new Map<object, number>();
  private nextAt = 0;
  private failures = 0;
  private readLast = false;
  private stopped = false;

  /** With no audit, as at a rate of 0, it only finishes reading a large site's posts. */
  constructor(rate: number) {
    this.turnMs = 1010 / (rate || 1);
  }

  get isFailing(): boolean {
    return this.failures > 1;
  }

  /** Call for each request that reaches Ghost. */
  spend(requests = 1): void {
    this.nextAt = Math.max(this.nextAt, Date.now()) + requests * this.turnMs;
  }

  async run(inquiry: Inquiry | undefined, audit: Audit | undefined): Promise<void> {
    // The start is asking everything.
    for (const question of inquiry?.questions ?? []) {
      this.doneAt.set(
        question,
        Date.now() - (inquiry?.questions.length ?? 0) * this.turnMs + this.doneAt.size * this.turnMs,
      );
      this.spend();
    }
    while (!this.stopped) {
      await sleep(Math.max(0, this.nextAt - Date.now()), undefined, { ref: false });
      if (Date.now() >= this.nextAt && !this.stopped) await this.takeTurn(this.choose(inquiry, audit));
    }
  }

  stop(): void {
    this.stopped = true;
  }

  private choose(inquiry: Inquiry | undefined, audit: Audit | undefined): Task | undefined {
    const ask = (question: Question) => (): Promise<void> => {
      this.spend();
      return inquiry?.ask(question) ?? Promise.resolve();
    };
    const regular: [object, Task][] = audit
      ? [
          [audit, () => audit.checkHome()],
          ...(inquiry?.questions ?? []).map((each): [object, Task] => [each, ask(each)]),
        ]
      : [];
    const age = ([key]: [object, Task]): number => Date.now() - (this.doneAt.get(key) ?? 0);
    const [due] = regular
      .filter((each) => age(each) >= (TURNS_A_CYCLE - 0.5) * this.turnMs)
      .sort((a, b) => age(b) - age(a));
    if (due) {
      this.doneAt.set(due[0], Date.now());
      return due[1];
    }
    this.readLast = !(audit && this.readLast);
    if (inquiry?.reading && this.readLast) return ask(inquiry.reading);
    return audit && (() => audit.step(TURNS_A_ROUND * this.turnMs));
  }

  private async takeTurn(task: Task | undefined): Promise<void> {
    const [begun, spentBefore] = [Date.now(), this.nextAt];
    let pause = this.turnMs;
    try {
      await task?.();
      if (this.nextAt !== spentBefore) this.failures = 0;
    } catch (error) {
      // A question that Ghost refuses is no sign that it is down.
      if (isPassing(error) || (error as Error).name !== 'GhostError')
        pause = Math.max(pause, Math.min(MAX_DOWN_MS, this.turnMs * 2 ** ++this.failures));
    }
    const took = Date.now() - begun;
    if (took > SLOW_MS) pause = Math.max(pause, Math.min(MAX_PAUSE_MS, 4 * took));
    this.nextAt = Math.max(this.nextAt, begun + pause);
  }
}
