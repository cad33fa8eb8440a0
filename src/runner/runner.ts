import { decide } from '../decide/decide.js';
import type { Answer, Effect, Event, Purge, Read, Reading } from '../decide/events.js';
import { siteCause } from '../decide/purges/describe.js';
import { FACTS, type State } from '../decide/state.js';
import { problemsOf, type Problem } from '../decide/status.js';
import { planSite } from '../plan/plan.js';
import { RECORDS, STEP_TIMEOUT, retryDelay } from '../timing.js';
import type { Change } from '../webhook/change.js';
import { AuditRecord } from './audit-record.js';
import { Faults } from './faults.js';
import { History } from './history.js';
import { MARK_QUEUES, loadState } from './load-state.js';
import type { RunnerParts } from './parts.js';
import { sendPurge } from './send-purge.js';

/** The longest that the runner sleeps, also before it tries again after a fault. */
const MAX_SLEEP_MS = 3_600_000;

/**
 * Connects `decide` to the real world. The runner holds the state, gives `decide` each event with the time, and
 * carries out the effects. It feeds the answers to reads, and the deadlines, back in as further events. It has no
 * rules of its own about what to purge, except for a decision that throws.
 *
 * It guarantees:
 * - Events are decided one at a time. When `dispatch` returns, the event's purges are queued and its facts are
 *   written, without a pause in between, so the outbox saves them in one commit.
 * - Every read is answered once. A reader that throws, or takes over two minutes, counts as having found nothing.
 * - A bug does not end the server. It is logged, counted and shown in `problems`. If `decide` itself throws, the
 *   runner purges the site if a delivery may be lost, and starts over from what is saved, as after a crash. It
 *   also starts over if the clock is set back.
 * - After a `stop` event nothing more is learned and nothing more is sent.
 * - Its timers do not keep the program alive.
 *
 * @example
 * const runner = new Runner({ settings, readers, fleet, outbox, log, metrics });
 * runner.dispatch({ type: 'time' }); // The first event is also the start.
 *
 * runner.dispatch({ type: 'delivery', change }); // For each webhook.
 * await outbox.saved(); // Only now may Ghost be answered.
 *
 * runner.dispatch({ type: 'stop' });
 * runner.save();
 */
export class Runner {
  readonly history: History;
  readonly auditRecord: AuditRecord;
  /** For the questions in decide/status.ts. It is replaced when the runner starts over. */
  state: State;
  private readonly faults: Faults;
  private isStopped = false;
  private wake?: { at: number; timer: NodeJS.Timeout };
  private lastEventAt = 0;
  private lastPurge: Promise<unknown> = Promise.resolve();
  /** How many of the outbox's lost commits had their purges delivered all the same. */
  private harmlessLostCommits = 0;

  constructor(private readonly parts: RunnerParts) {
    this.history = new History(parts.outbox, parts.fleet);
    this.auditRecord = new AuditRecord(parts.outbox);
    this.faults = new Faults(parts);
    this.state = loadState(parts.outbox, parts.settings);
  }

  get problems(): Problem[] {
    return [...problemsOf(this.state), ...this.faults.problems];
  }

  dispatch(event: Event): void {
    if (this.isStopped) return;
    const now = Date.now();
    // A clock that is set back would put off every deadline by as much.
    if (now < this.lastEventAt - RECORDS.second) this.startOver(now, 0);
    this.lastEventAt = now;
    try {
      const { effects, wakeAt } = decide(this.state, event, now);
      for (const effect of effects) this.carryOut(effect, now);
      this.wakeBy(wakeAt, now);
    } catch (error) {
      this.recover(error, event, now);
    }
    if (event.type === 'stop') this.isStopped = true;
  }

  /** Saves at once what is otherwise saved with a delay. */
  save(): void {
    this.history.save();
    this.auditRecord.save();
    this.parts.samples?.save();
  }

  private carryOut(effect: Effect, now: number): void {
    const { outbox, log, metrics } = this.parts;
    switch (effect.type) {
      case 'purge':
        this.purge(effect);
        break;
      case 'read':
        void this.read(effect);
        break;
      case 'remember':
        outbox.setFact(effect.fact, effect.value);
        break;
      case 'mark':
        if (effect.isOpen) outbox.add(MARK_QUEUES[effect.work], null);
        else outbox.removeThrough(MARK_QUEUES[effect.work], Number.MAX_SAFE_INTEGER);
        break;
      case 'alive':
        this.saveHeartbeat(now);
        break;
      case 'log':
        log[effect.level](effect.fields ?? {}, effect.message);
        break;
      case 'missed':
        metrics.missedChanges.inc(effect.count);
        break;
      case 'audited':
        metrics.auditedPages.inc();
        this.auditRecord.addAudited();
        break;
      case 'stale':
        metrics.stalePages.inc();
        this.auditRecord.addStale(effect.path);
        break;
      case 'round ended':
        this.auditRecord.addRound(effect.ms, effect.addresses);
        break;
      case 'announce':
        this.announce(effect.change);
        break;
    }
  }

  private purge(purge: Purge): void {
    const sending = sendPurge(purge, this.history, this.parts);
    this.lastPurge = sending.catch((error) => this.faults.report('purge', error));
  }

  private async read<Of extends Reading>({ of, given }: Read<Of>): Promise<void> {
    const askingState = this.state;
    const answer: Answer<Of> = { type: of, given };
    let timer: NodeJS.Timeout | undefined;
    try {
      const tooLate = new Promise<never>((_, reject) => {
        timer = setTimeout(() => reject(new Error('it did not end in time')), STEP_TIMEOUT).unref();
      });
      answer.found = await Promise.race([this.parts.readers[of](given), tooLate]);
    } catch (error) {
      this.faults.report(of, error);
    }
    clearTimeout(timer);
    // If the runner has started over meanwhile, the new state never asked this.
    if (this.state === askingState) this.dispatch(answer as Answer);
  }

  /**
   * A purge whose commit was lost exists only in memory. Until it has been delivered the heartbeat stands still,
   * so that after a crash the next start looks back to before it.
   */
  private saveHeartbeat(now: number): void {
    const { fleet, outbox } = this.parts;
    if (fleet.idle) this.harmlessLostCommits = outbox.lostCommits;
    if (outbox.lostCommits === this.harmlessLostCommits) outbox.setFact(FACTS.aliveAt, now);
  }

  private announce(change: Change): void {
    try {
      this.parts.chores?.handle(change, this.lastPurge);
    } catch (error) {
      this.faults.report('chores', error);
    }
  }

  /** A timer that is set for earlier is left alone, since a decision that comes early gives the deadline again. */
  private wakeBy(at: number, now: number): void {
    if (at >= (this.wake?.at ?? Infinity)) return;
    clearTimeout(this.wake?.timer);
    const onTime = (): void => {
      this.wake = undefined;
      this.dispatch({ type: 'time' });
    };
    this.wake = { at, timer: setTimeout(onTime, Math.min(at - now, MAX_SLEEP_MS)).unref() };
  }

  /** After a decision has thrown, the state may be half changed, and a delivery in it may be a withdrawal. */
  private recover(error: unknown, event: Event, now: number): void {
    this.faults.report('decide', error);
    if (event.type === 'delivery' || this.state.webhooks.undecided) {
      const plan = planSite('purge', this.parts.settings.home);
      const cause = siteCause('a change could not be worked out', 'webhook');
      this.purge({ type: 'purge', plan, cause, role: 'change' });
    }
    this.startOver(now, retryDelay(this.faults.inARow('decide'), MAX_SLEEP_MS));
  }

  /** Goes on from what has been saved, as after a crash. The next event, or else the delay's end, is the start. */
  private startOver(now: number, delayMs: number): void {
    clearTimeout(this.wake?.timer);
    this.wake = undefined;
    this.state = loadState(this.parts.outbox, this.parts.settings);
    this.wakeBy(now + delayMs, now);
  }
}
