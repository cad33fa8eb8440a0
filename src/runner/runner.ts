import type { Logger } from 'pino';
import { problemsOf, type Problem } from '../decide/status.js';
import { decide } from '../decide/decide.js';
import type { Answer, Effect, Event, Read, Reading } from '../decide/events.js';
import { siteCause } from '../decide/purges.js';
import { FACTS, initialState, type Saved, type Settings, type State } from '../decide/state.js';
import type { Fleet } from '../delivery/fleet.js';
import { planSite } from '../plan/plan.js';
import type { Outbox } from '../state/outbox.js';
import { RECORDS, STEP_TIMEOUT, retryDelay } from '../timing.js';
import type { Change } from '../webhook/change.js';
import { AuditRecord } from './audit-record.js';
import { History } from './history.js';
import type { Readers } from './readers.js';
import type { Samples } from './samples.js';
import { sendPurge } from './send-purge.js';

const FAULT_SHOWN_MS = 3_600_000;

export interface RunnerParts {
  settings: Settings;
  readers: Readers;
  fleet: Fleet;
  outbox: Outbox;
  log: Logger;
  /** Missing while link keys are off. */
  samples?: Samples;
  chores?: { handle(change: Change, purged: Promise<unknown>): void };
  metrics: Record<'auditedPages' | 'stalePages' | 'missedChanges', { inc(by?: number): void }> & {
    faults: { inc(labels: { step: string }): void };
    purgeSeconds: { observe(seconds: number): void };
  };
}

/** Events in, effects out. The effects of one event are carried out in one turn, and so saved in one commit. */
export class Runner {
  readonly history: History;
  readonly auditRecord: AuditRecord;
  state: State;
  private wake?: { at: number; timer: NodeJS.Timeout };
  private lastNow = 0;
  private lastPurge: Promise<unknown> = Promise.resolve();
  private lossesMadeGood = 0;
  private readonly faults = new Map<string, { at: number; count: number; problem: string }>();

  constructor(private readonly parts: RunnerParts) {
    this.history = new History(parts.outbox, parts.fleet);
    this.auditRecord = new AuditRecord(parts.outbox);
    this.state = this.recall();
  }

  get problems(): Problem[] {
    const faults = [...this.faults.values()].filter(({ at }) => Date.now() - at < FAULT_SHOWN_MS);
    return [
      ...problemsOf(this.state),
      ...faults.map(({ problem }): Problem => ({ kind: 'fault', message: problem })),
    ];
  }

  /** After `stop`, nothing more is learned and nothing more is sent. */
  dispatch(event: Event): void {
    const now = Date.now();
    // Every deadline would move with a clock that is set back.
    if (now < this.lastNow - RECORDS.second) this.startOver(now, 0);
    this.lastNow = now;
    try {
      const { effects, wakeAt } = decide(this.state, event, now);
      for (const effect of effects) this.carryOut(effect, now);
      this.wakeAt(wakeAt, now);
    } catch (error) {
      const count = this.fault('decide', error);
      // The state may be half changed, and whatever waited in it may be a withdrawal.
      if (event.type === 'delivery' || this.state.pairing.open) {
        const cause = siteCause('a change could not be worked out', 'webhook');
        this.carryOut(
          { type: 'purge', plan: planSite('purge', this.parts.settings.home), cause, role: 'change' },
          now,
        );
      }
      this.startOver(now, retryDelay(count, FAULT_SHOWN_MS));
    }
    if (event.type === 'stop') this.state.phase = 'stopped';
  }

  save(): void {
    for (const kept of [this.history, this.auditRecord, this.parts.samples]) kept?.save();
  }

  private carryOut(effect: Effect, now: number): void {
    const { outbox, fleet, log, metrics, chores } = this.parts;
    switch (effect.type) {
      case 'purge':
        this.lastPurge = sendPurge(effect, this.history, this.parts).catch((error) =>
          this.fault('purge', error),
        );
        return;
      case 'read':
        return void this.read(effect);
      case 'remember':
        return outbox.setFact(effect.fact, effect.value);
      case 'mark':
        return effect.isOpen
          ? void outbox.add(effect.work, null)
          : outbox.removeThrough(effect.work, Number.MAX_SAFE_INTEGER);
      case 'alive':
        // Work that never reached the disk dies with the process, so the next start must look back before it.
        if (fleet.idle) this.lossesMadeGood = outbox.lostCommits;
        if (outbox.lostCommits === this.lossesMadeGood) outbox.setFact(FACTS.aliveAt, now);
        return;
      case 'log':
        return log[effect.level](effect.fields ?? {}, effect.message);
      case 'missed':
        return metrics.missedChanges.inc(effect.count);
      case 'audited':
        metrics.auditedPages.inc();
        return this.auditRecord.count('audited');
      case 'stale':
        metrics.stalePages.inc();
        return this.auditRecord.stale(effect.path);
      case 'round ended':
        return this.auditRecord.roundEnded(effect.ms, effect.addresses);
      case 'announce':
        try {
          chores?.handle(effect.change, this.lastPurge);
        } catch (error) {
          this.fault('chores', error);
        }
    }
  }

  /** Whatever becomes of a reader, its answer comes. */
  private async read<Of extends Reading>({ of, given }: Read<Of>): Promise<void> {
    const { state } = this;
    const answer: Answer<Of> = { type: of, given };
    let timer: NodeJS.Timeout | undefined;
    try {
      const tooLate = new Promise<never>((_, reject) => {
        timer = setTimeout(() => reject(new Error('it did not end in time')), STEP_TIMEOUT).unref();
      });
      answer.found = await Promise.race([this.parts.readers[of](given), tooLate]);
    } catch (error) {
      this.fault(of, error);
    }
    clearTimeout(timer);
    if (state === this.state) this.dispatch(answer as Answer);
  }

  /** One timer serves, since a wake that comes early only asks for the next. */
  private wakeAt(at: number, now: number): void {
    if (at >= (this.wake?.at ?? Infinity)) return;
    clearTimeout(this.wake?.timer);
    const wake = (): void => {
      this.wake = undefined;
      this.dispatch({ type: 'time' });
    };
    this.wake = { at, timer: setTimeout(wake, Math.min(at - now, FAULT_SHOWN_MS)).unref() };
  }

  /** Goes on as after a crash, from what has been saved. */
  private startOver(now: number, delayMs: number): void {
    if (this.state.phase === 'stopped') return;
    clearTimeout(this.wake?.timer);
    [this.state, this.wake] = [this.recall(), undefined];
    this.wakeAt(now + delayMs, now);
  }

  private recall(): State {
    const { outbox, settings } = this.parts;
    const { entry, ...others } = FACTS;
    const saved: Saved = {
      ...Object.fromEntries(Object.entries(others).map(([name, fact]) => [name, outbox.fact(fact)])),
      entries: settings.hasAdminKey ? outbox.factsUnder(entry) : [],
      undecided: outbox.jobs('undecided').length > 0,
      gainers: outbox.jobs('gainers').length > 0,
    };
    return initialState(settings, saved);
  }

  /** Gives how often that step has failed lately. */
  private fault(step: string, error: unknown): number {
    const { message, stack } = error instanceof Error ? error : new Error(String(error));
    const problem = `A fault in ghost-sidecar stopped the step "${step}" (${message}). The rest goes on. Please report it, with the stack in the log.`;
    const last = this.faults.get(step);
    const count = last && Date.now() - last.at < 2 * FAULT_SHOWN_MS ? last.count + 1 : 1;
    this.faults.set(step, { at: Date.now(), count, problem });
    this.parts.metrics.faults.inc({ step });
    this.parts.log.error({ step, stack }, problem);
    return count;
  }
}
