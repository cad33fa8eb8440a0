import type { Reading } from '../decide/events.js';
import type { Problem } from '../decide/status.js';
import type { RunnerParts } from './parts.js';

/** How long a fault is shown as a problem. */
const SHOWN_MS = 3_600_000;
/** A fault this soon after the last in the same step counts as one more in a row. */
const IN_A_ROW_MS = 2 * SHOWN_MS;

type Step = Reading | 'decide' | 'purge' | 'chores';

/** A step's name in the log and in the metrics, on which operators' programs may rely. */
const publicNameOf = (step: Step): string => (step === 'suspect' ? 'doubt' : step);

/** The errors that no code expected, which are bugs. Each is logged, counted and shown, and the server goes on. */
export class Faults {
  private readonly lastByStep = new Map<Step, { at: number; inARow: number; message: string }>();

  constructor(private readonly parts: Pick<RunnerParts, 'metrics' | 'log'>) {}

  get problems(): Problem[] {
    const recent = [...this.lastByStep.values()].filter(({ at }) => Date.now() - at < SHOWN_MS);
    return recent.map(({ message }) => ({ kind: 'fault', message }));
  }

  /** How often this step has failed lately. */
  inARow(step: Step): number {
    const last = this.lastByStep.get(step);
    return last && Date.now() - last.at < IN_A_ROW_MS ? last.inARow : 0;
  }

  report(step: Step, thrown: unknown): void {
    const error = thrown instanceof Error ? thrown : new Error(String(thrown));
    const name = publicNameOf(step);
    const message = `A fault in ghost-sidecar stopped the step "${name}" (${error.message}). The rest goes on. Please report it, with the stack in the log.`;
    this.lastByStep.set(step, { at: Date.now(), inARow: this.inARow(step) + 1, message });
    this.parts.metrics.faults.inc({ step: name });
    this.parts.log.error({ step: name, stack: error.stack }, message);
  }
}
