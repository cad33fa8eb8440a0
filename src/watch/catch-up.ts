import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { AdminClient } from '../ghost/admin-client.js';
import { isPassing } from '../ghost/ghost-error.js';
import { backoff } from '../state/backoff.js';
import type { Outbox } from '../state/outbox.js';
import type { Inquiry } from './inquiry.js';

const ALIVE_AT = 'alive at';
const HEARTBEAT_MS = 5000;
const MAX_WAIT_MS = 4000;
export const CHANGED_WHILE_DOWN = 'Ghost has changed while the server was down';

interface Parts {
  mode: 'auto' | 'purge' | 'expire' | 'keep';
  /** Missing without an Admin key. */
  ghost?: { admin: AdminClient; inquiry: Inquiry };
  /** The audit will find what Ghost keeps no record of. */
  isWatching: boolean;
  outbox: Outbox;
  log: Logger;
  /** How many purges have been sent, and whether all are through. */
  purges: () => { sent: number; idle: boolean };
  onSite: (mode: 'purge' | 'expire', why: string) => void;
}

/** Makes good the webhooks that were missed while the server was down, then keeps the time up to which none was. */
export class CatchUp {
  private timer?: NodeJS.Timeout;
  private stopped = false;
  private lossesMadeGood = 0;

  constructor(private readonly parts: Parts) {}

  /** Call once the server listens, so that no edit falls between the two. */
  async start(): Promise<void> {
    await this.makeGood();
    if (this.stopped) return;
    this.beat();
    this.timer = setInterval(() => this.beat(), HEARTBEAT_MS);
  }

  /** Call before the server stops listening. */
  stop(): void {
    this.stopped = true;
    if (this.timer) this.beat();
    clearInterval(this.timer);
  }

  private beat(): void {
    const { outbox, purges } = this.parts;
    // Work that never reached the disk dies with the process, so the next start must look back before it.
    if (purges().idle) this.lossesMadeGood = outbox.lostCommits;
    if (outbox.lostCommits === this.lossesMadeGood) outbox.setFact(ALIVE_AT, Date.now());
  }

  private act(mode: 'purge' | 'expire', why: string): void {
    if (!this.stopped) this.parts.onSite(mode, why);
  }

  private async makeGood(): Promise<void> {
    const { mode, ghost, outbox, isWatching, purges, log } = this.parts;
    const aliveAt = outbox.fact<number>(ALIVE_AT);
    const remembers = ghost?.inquiry.actionLog.hasBeenRead;
    const asks = mode === 'auto' && aliveAt !== undefined;

    if (mode === 'purge' || mode === 'expire') this.act(mode, `ON_START is ${mode}`);
    else if (mode === 'auto' && !ghost)
      this.act('purge', 'without GHOST_ADMIN_API_KEY, edits made before this start cannot be ruled out');
    else if (mode === 'auto' && !aliveAt) this.act('purge', 'there is no record of an earlier run');
    // Expiring covers what Ghost keeps no record of, and leaves pages to serve if Ghost is down.
    else if (asks && !(remembers && isWatching)) this.act('expire', 'the server has been down');

    for (let attempt = 0; ghost && !this.stopped; attempt++) {
      const sentBefore = purges().sent;
      try {
        if (attempt > 0) await ghost.admin.send('GET', 'ghost/api/admin/site/');
        const [error] = await ghost.inquiry.look('start');
        if (error) throw error;
        if (
          asks &&
          !remembers &&
          (await (await import('./changed-since.js')).changedSince(ghost.admin, aliveAt))
        )
          this.act('purge', CHANGED_WHILE_DOWN);
        if (asks && purges().sent === sentBefore)
          log.info('Ghost records no change while the server was down.');
        return;
      } catch (error) {
        const { message } = error as Error;
        if (!isPassing(error))
          return void (asks && this.act('purge', `Ghost's action log cannot be read. ${message}`));
        if (attempt === 0) log.warn(`${message} Its action log is read as soon as it answers.`);
        await sleep(backoff(attempt + 1, 1000, MAX_WAIT_MS), undefined, { ref: false });
      }
    }
  }
}
