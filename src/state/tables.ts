import { Facts } from './facts.js';
import { openDatabase, type Connection } from './open-database.js';

export interface Job<T> {
  id: number;
  queue: string;
  payload: T;
}

/** One open connection and its statements. Every call may throw. */
export class Tables {
  readonly db: Connection;
  readonly facts: Facts;
  private readonly upsert;
  private readonly deleteRange;

  constructor(stateDir: string) {
    // A short wait for other processes' writes, since waiting blocks the event loop.
    this.db = openDatabase(stateDir, 250);
    try {
      this.facts = new Facts(this.db);
      this.upsert = this.db.prepare('INSERT OR REPLACE INTO jobs VALUES (?, ?, ?)');
      this.deleteRange = this.db.prepare('DELETE FROM jobs WHERE queue = ? AND id BETWEEN ? AND ?');
    } catch (error) {
      this.db.close();
      throw error;
    }
  }

  put({ id, queue, payload }: Job<unknown>): void {
    this.upsert.run([id, queue, JSON.stringify(payload)]);
  }

  remove(queue: string, firstId: number, lastId: number): void {
    this.deleteRange.run([queue, firstId, lastId]);
  }

  jobs<T>(queuePrefix: string): Job<T>[] {
    const rows = this.db
      .prepare('SELECT * FROM jobs WHERE instr(queue, ?) = 1 ORDER BY id')
      .all(queuePrefix) as Job<string>[];
    return rows.map(({ id, queue, payload }) => ({ id, queue, payload: JSON.parse(payload) as T }));
  }

  lastId(): number {
    return (this.db.prepare('SELECT max(id) AS id FROM jobs').get() as { id: number | null }).id ?? 0;
  }
}
