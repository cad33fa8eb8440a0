import type { Logger } from 'pino';
import { databasePath, isDamage, setAside, transact } from './open-database.js';
import { Tables, type Job } from './tables.js';

export type { Job };

/** The least time between two attempts to open the database. */
const REOPEN_INTERVAL_MS = 1000;

/**
 * What the server must not forget when it stops or crashes, kept in the state database. There are two kinds:
 *
 * - A job is unfinished work in a named queue, such as a purge that a node has not taken.
 * - A fact is a JSON value under a name, such as the time of the last webhook.
 *
 * The outbox only stores. The owner of a queue keeps its work in memory, does it, and reads the jobs back
 * only at a start:
 *
 *     const id = outbox.add('push ntfy', message); // before the work
 *     await outbox.saved();                        // from here on, a crash does not lose it
 *     await send(message);
 *     outbox.remove('push ntfy', id);              // after the work
 *
 * A crash just before the removal has the work done again, so a job is done at least once, not exactly once.
 *
 * The outbox guarantees:
 *
 * - Writes made in one turn of the event loop are one commit, in their order. So all that one webhook causes
 *   is stored, or none of it. `saved` tells which.
 * - Reads give what is committed, and so not the writes of the current turn.
 * - A commit survives the death of the process. A power cut may lose the last few.
 * - Job ids grow, also across restarts, so a queue's jobs come back in the order in which they were added.
 * - Nothing throws, since purging must go on when the disk fails. A failed read gives nothing. A failed commit
 *   is dropped, not retried, and is counted in `lostCommits`. `problems` says what is wrong, and later calls try
 *   the database again.
 * - A damaged database is set aside and replaced by an empty one. One from a later release is left untouched.
 */
export class Outbox {
  /** How often stored work has been lost since the start: by a failed commit, or with a damaged database. */
  lostCommits = 0;
  /** Missing while the database is not open. */
  private tables?: Tables;
  private triedOpenAt = 0;
  /** Why the database cannot be used. The next successful commit clears this. */
  private failure?: string;
  /** The notice that the database was replaced. It stays until a restart, so that an operator sees it. */
  private damage?: string;
  private lastId: number;
  private pendingWrites: ((tables: Tables) => void)[] = [];
  private pendingCommit?: Promise<boolean>;

  constructor(
    private readonly stateDir: string,
    private readonly log: Logger,
  ) {
    this.lastId = this.attempt((tables) => tables.lastJobId()) ?? 0;
  }

  /** Whether the database has failed, and no commit has succeeded since. */
  get failing(): boolean {
    return this.failure !== undefined;
  }

  get problems(): string[] {
    return [this.failure, this.damage].filter((problem) => problem !== undefined);
  }

  /** Adds a job to the end of a queue, and returns its id. */
  add(queue: string, payload: unknown): number {
    // Ids follow the clock, so that they pass the stored ones even if those could not be read at the start.
    this.lastId = Math.max(this.lastId + 1, Date.now() * 1000);
    this.update({ id: this.lastId, queue, payload });
    return this.lastId;
  }

  /** Stores a job's new payload. */
  update(job: Job<unknown>): void {
    this.write((tables) => tables.putJob(job));
  }

  remove(queue: string, id: number): void {
    this.write((tables) => tables.removeJobs(queue, id, id));
  }

  /** Removes the job with this id, and every older job of the queue. */
  removeThrough(queue: string, id: number): void {
    this.write((tables) => tables.removeJobs(queue, 0, id));
  }

  /** The jobs of every queue whose name begins with the prefix, oldest first. */
  jobs<T>(queuePrefix: string): Job<T>[] {
    return this.attempt((tables) => tables.jobs<T>(queuePrefix)) ?? [];
  }

  fact<T>(key: string): T | undefined {
    return this.attempt((tables) => tables.facts.get<T>(key));
  }

  /** Every fact whose name begins with the prefix, as pairs of the rest of the name and the value. */
  factsUnder<T>(prefix: string): [string, T][] {
    return this.attempt((tables) => tables.facts.under<T>(prefix)) ?? [];
  }

  /** A value of `undefined` removes the fact. */
  setFact(key: string, value: unknown): void {
    this.write((tables) => tables.facts.set(key, value));
  }

  /** Resolves once the writes of this turn of the event loop are committed, with false if they could not be. */
  saved(): Promise<boolean> {
    return this.pendingCommit ?? Promise.resolve(true);
  }

  /** Commits the pending writes, and closes the database for good. */
  async close(): Promise<void> {
    await this.saved();
    this.disconnect();
    // No later call may open the database again.
    this.triedOpenAt = Infinity;
  }

  private write(work: (tables: Tables) => void): void {
    this.pendingWrites.push(work);
    this.pendingCommit ??= new Promise((resolve) => {
      setImmediate(() => resolve(this.commit()));
    });
  }

  /** Returns whether the pending writes were stored. */
  private commit(): boolean {
    const writes = this.pendingWrites;
    this.pendingWrites = [];
    this.pendingCommit = undefined;

    const isSaved = this.attempt((tables) => {
      transact(tables.db, () => {
        for (const write of writes) write(tables);
      });
      return true;
    });
    if (!isSaved) {
      this.lostCommits++;
      return false;
    }
    if (this.failing) {
      this.failure = undefined;
      this.log.info('The state database can be written again.');
    }
    return true;
  }

  /** Gives the result of `work`, or `undefined` if the database cannot be used. */
  private attempt<T>(work: (tables: Tables) => T): T | undefined {
    try {
      return this.runReplacingDamage(work);
    } catch (error) {
      this.recordFailure(error as Error);
      return undefined;
    }
  }

  /** If `work` finds the database damaged, it runs once more, on a new one. */
  private runReplacingDamage<T>(work: (tables: Tables) => T): T | undefined {
    try {
      return this.run(work);
    } catch (error) {
      if (!isDamage(error)) throw error;
      const isSetAside = this.setDamagedFileAside();
      if (!isSetAside) throw error;
      return this.run(work);
    }
  }

  private run<T>(work: (tables: Tables) => T): T | undefined {
    try {
      this.connectIfDue();
      return this.tables ? work(this.tables) : undefined;
    } catch (error) {
      // A statement that has failed in libsql may keep failing, so the next call starts from a new connection.
      this.disconnect();
      throw error;
    }
  }

  private connectIfDue(): void {
    if (this.tables || Date.now() - this.triedOpenAt < REOPEN_INTERVAL_MS) return;
    this.triedOpenAt = Date.now();
    this.tables = new Tables(this.stateDir);
  }

  private disconnect(): void {
    this.tables?.db.close();
    this.tables = undefined;
  }

  /** Returns whether the file could be moved. */
  private setDamagedFileAside(): boolean {
    let oldFile: string;
    try {
      oldFile = setAside(this.stateDir);
    } catch {
      return false;
    }
    this.damage = `The state database was damaged and has been replaced. Purging goes on. The old file is ${oldFile}; check the disk, then restart to clear this notice.`;
    this.log.error(this.damage);
    this.lostCommits++;
    // The new database may be opened at once.
    this.triedOpenAt = 0;
    return true;
  }

  private recordFailure({ message }: Error): void {
    const failure = `The state database ${databasePath(this.stateDir)} cannot be used: ${message}. Purging goes on from memory. Check the free space and the permissions of STATE_DIR.`;
    if (!this.failing) this.log.error(failure);
    this.failure = failure;
  }
}
