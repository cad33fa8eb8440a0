import { Facts } from './facts.js';
import { openDatabase, type Connection } from './open-database.js';

/** The server waits only briefly for another process's write, since the wait blocks the event loop. */
const SERVER_LOCK_WAIT_MS = 250;

/** One piece of unfinished work. The owner of the queue gives the payload its meaning. */
export interface Job<T> {
  id: number;
  queue: string;
  payload: T;
}

/** The outbox's open connection, with the SQL for its jobs and its facts. Every call may throw. */
export class Tables {
  readonly db: Connection;
  readonly facts: Facts;
  private readonly upsertJob;
  private readonly deleteJobRange;

  constructor(stateDir: string) {
    this.db = openDatabase(stateDir, SERVER_LOCK_WAIT_MS);
    try {
      this.facts = new Facts(this.db);
      this.upsertJob = this.db.prepare('INSERT OR REPLACE INTO jobs VALUES (?, ?, ?)');
      this.deleteJobRange = this.db.prepare('DELETE FROM jobs WHERE queue = ? AND id BETWEEN ? AND ?');
    } catch (error) {
      this.db.close();
      throw error;
    }
  }

  putJob({ id, queue, payload }: Job<unknown>): void {
    this.upsertJob.run([id, queue, JSON.stringify(payload)]);
  }

  removeJobs(queue: string, firstId: number, lastId: number): void {
    this.deleteJobRange.run([queue, firstId, lastId]);
  }

  jobs<T>(queuePrefix: string): Job<T>[] {
    const select = this.db.prepare('SELECT * FROM jobs WHERE instr(queue, ?) = 1 ORDER BY id');
    const rows = select.all(queuePrefix) as Job<string>[];
    return rows.map(({ id, queue, payload }) => ({ id, queue, payload: JSON.parse(payload) as T }));
  }

  /** The highest id in any queue, or 0 if there are no jobs. */
  lastJobId(): number {
    const row = this.db.prepare('SELECT max(id) AS id FROM jobs').get() as { id: number | null };
    return row.id ?? 0;
  }
}
