import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { ConfigWith } from '../settings/config.js';
import { GhostError } from '../ghost/ghost-error.js';
import type { Outbox } from '../state/outbox.js';
import type { Fleet } from '../delivery/fleet.js';
import type { Purger } from '../purge/purger.js';

const ALIVE_AT = 'alive at';
const HEARTBEAT_MS = 5000;
const ASK_AGAIN_MS = 1000;

interface Parts {
  config: ConfigWith<'GHOST_URL'>;
  outbox: Outbox;
  fleet: Fleet;
  purger: Purger;
  log: Logger;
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
    const { outbox, fleet } = this.parts;
    // Work that never reached the disk dies with the process, so the next start must look back before it.
    if (fleet.idle) this.lossesMadeGood = outbox.lostCommits;
    if (outbox.lostCommits === this.lossesMadeGood) outbox.setFact(ALIVE_AT, Date.now());
  }

  private async makeGood(): Promise<void> {
    const { config, outbox, purger, log } = this.parts;
    const { ON_START: mode, GHOST_ADMIN_API_KEY: key } = config;
    const aliveAt = outbox.fact<number>(ALIVE_AT);
    const act = (how: 'purge' | 'expire', why: string): void => void (this.stopped || purger.site(how, why));

    if (mode === 'keep') return;
    if (mode !== 'auto') return act(mode, `ON_START is ${mode}`);
    if (!key)
      return act('purge', 'without GHOST_ADMIN_API_KEY, edits made before this start cannot be ruled out');
    if (!aliveAt) return act('purge', 'there is no record of an earlier run');

    // Expiring covers what Ghost keeps no record of, and leaves pages to serve if Ghost is down.
    act('expire', 'the server has been down');
    const [{ adminFor }, { changedSince }] = await Promise.all([
      import('../ghost/admin-for.js'),
      import('./changed-since.js'),
    ]);
    const admin = adminFor({ ...config, GHOST_ADMIN_API_KEY: key }, { timeoutMs: 4000, retries: 0 });
    for (let attempt = 0; !this.stopped; attempt++) {
      try {
        if (await changedSince(admin, aliveAt)) act('purge', 'Ghost has changed while the server was down');
        else log.info('Ghost records no change while the server was down.');
        return;
      } catch (error) {
        const { message } = error as Error;
        if (!(error instanceof GhostError && error.passing))
          return act('purge', `Ghost's action log cannot be read. ${message}`);
        if (attempt === 0) log.warn(`${message} Its action log is read as soon as it answers.`);
        await sleep(ASK_AGAIN_MS, undefined, { ref: false });
      }
    }
  }
}
