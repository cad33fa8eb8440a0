import type { Logger } from 'pino';
import type { Settings } from '../decide/state.js';
import type { Fleet } from '../delivery/fleet.js';
import type { Outbox } from '../state/outbox.js';
import type { Change } from '../webhook/change.js';
import type { Readers } from './readers.js';
import type { Samples } from './samples.js';

interface Counter {
  inc(by?: number): void;
}

/** All that the runner reaches the outside world through. */
export interface RunnerParts {
  settings: Settings;
  readers: Readers;
  fleet: Fleet;
  outbox: Outbox;
  log: Logger;
  /** Missing while link keys are off. */
  samples?: Samples;
  /** `purged` settles once the change's purge has been tried on every node. */
  chores?: { handle(change: Change, purged: Promise<unknown>): void };
  /** Told of each purge that stands for a change, right after it has been queued. */
  downstream?: { noteChange(): void };
  metrics: {
    auditedPages: Counter;
    stalePages: Counter;
    missedChanges: Counter;
    faults: { inc(labels: { step: string }): void };
    purgeSeconds: { observe(seconds: number): void };
  };
}
