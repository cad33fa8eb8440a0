import type { Logger } from 'pino';
import { databasePath, isDamage, setAside, transact } from './open-database.js';
import { Tables, type Job } from './tables.js';

export type { Job };

const REOPEN_MS = 1000;

/**
 * The server's durable work. Its owners keep their work in memory too, so nothing here
 * throws: when the disk fails, they carry on and `problems` says so.
 *
 * Writes made in one turn of the event loop share one commit.
 */
export class Outbox {
  /** How many commits have failed since the start. */
  lostCommits = 0;
  private tables?: Tables;
  private failure?: string;
  private damage?: string;
  private triedOpenAt = 0;
  private lastId: number;
  private writes: ((tables: Tables) => void)[] = [];
  private commit?: Promise<boolean>;

  constructor(
    private readonly stateDir: string,
    private readonly log: Logger,
  ) {
    this.lastId = this.attempt((tables) => tables.lastId()) ?? 0;
  }

  get failing(): boolean {
    return this.failure !== undefined;
  }

  get problems(): string[] {
    return [this.failure, this.damage].filter((problem) => problem !== undefined);
  }

  /** Returns the job's id. Ids grow, also across restarts. */
  add(queue: string, payload: unknown): number {
    const id = (this.lastId = Math.max(this.lastId + 1, Date.now() * 1000));
    this.update({ id, queue, payload });
    return id;
  }

  update(job: Job<unknown>): void {
    this.write((tables) => tables.put(job));
  }

  remove(queue: string, id: number): void {
    this.write((tables) => tables.remove(queue, id, id));
  }

  removeThrough(queue: string, id: number): void {
    this.write((tables) => tables.remove(queue, 0, id));
  }

  jobs<T>(queuePrefix: string): Job<T>[] {
    return this.attempt((tables) => tables.jobs<T>(queuePrefix)) ?? [];
  }

  /** Reads what is committed. */
  fact<T>(key: string): T | undefined {
    return this.attempt((tables) => tables.facts.get<T>(key));
  }

  factsUnder<T>(prefix: string): [string, T][] {
    return this.attempt((tables) => tables.facts.under<T>(prefix)) ?? [];
  }

  setFact(key: string, value: unknown): void {
    this.write((tables) => tables.facts.set(key, value));
  }

  /** Resolves once the writes of this turn are committed, with false if they could not be. */
  saved(): Promise<boolean> {
    return this.commit ?? Promise.resolve(true);
  }

  async close(): Promise<void> {
    await this.saved();
    this.disconnect();
    this.triedOpenAt = Infinity;
  }

  private write(work: (tables: Tables) => void): void {
    this.writes.push(work);
    this.commit ??= new Promise((resolve) => setImmediate(() => resolve(this.flush())));
  }

  private flush(): boolean {
    const writes = this.writes;
    this.writes = [];
    this.commit = undefined;
    const saved = this.attempt((tables) => {
      transact(tables.db, () => writes.forEach((work) => work(tables)));
      return true;
    });
    if (!saved) {
      this.lostCommits++;
    } else if (this.failure) {
      this.failure = undefined;
      this.log.info('The state database can be written again.');
    }
    return saved ?? false;
  }

  private attempt<T>(work: (tables: Tables) => T, mayReplace = true): T | undefined {
    try {
      if (!this.tables && Date.now() - this.triedOpenAt >= REOPEN_MS) {
        this.triedOpenAt = Date.now();
        this.tables = new Tables(this.stateDir);
      }
      return this.tables && work(this.tables);
    } catch (error) {
      // A statement that has failed in libsql may keep failing, so start from a new connection.
      this.disconnect();
      if (mayReplace && (isDamage(error) || error instanceof SyntaxError) && this.replace()) {
        return this.attempt(work, false);
      }
      const failure = `The state database ${databasePath(this.stateDir)} cannot be used: ${(error as Error).message}. Purging goes on from memory. Check the free space and the permissions of STATE_DIR.`;
      if (!this.failure) this.log.error(failure);
      this.failure = failure;
      return undefined;
    }
  }

  private replace(): boolean {
    try {
      this.damage = `The state database was damaged and has been replaced. Purging goes on. The old file is ${setAside(this.stateDir)}; check the disk, then restart to clear this notice.`;
    } catch {
      return false;
    }
    this.log.error(this.damage);
    this.lostCommits++;
    this.triedOpenAt = 0;
    return true;
  }

  private disconnect(): void {
    this.tables?.db.close();
    this.tables = undefined;
  }
}
