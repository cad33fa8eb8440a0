import { databasePath, openDatabase, type Connection } from './open-database.js';

/** Small JSON values by name, in the state database. Each call is its own commit, and throws if it fails. */
export class Facts {
  private readonly select;
  private readonly upsert;
  private readonly remove;

  constructor(private readonly db: Connection) {
    this.select = db.prepare('SELECT value FROM facts WHERE key = ?');
    this.upsert = db.prepare('INSERT OR REPLACE INTO facts VALUES (?, ?)');
    this.remove = db.prepare('DELETE FROM facts WHERE key = ?');
  }

  /** For commands, which may run beside the server and must stop when they cannot keep a record. */
  static open(stateDir: string): Facts {
    try {
      const db = openDatabase(stateDir, 5000);
      db.exec('PRAGMA synchronous = FULL');
      return new Facts(db);
    } catch (cause) {
      throw new Error(
        `Cannot open ${databasePath(stateDir)}: ${(cause as Error).message}. Check STATE_DIR, and run this as the user that runs the server.`,
        { cause },
      );
    }
  }

  get<T>(key: string): T | undefined {
    const row = this.select.get(key) as { value: string } | undefined;
    return row && (JSON.parse(row.value) as T);
  }

  /** Every fact whose name begins with the prefix, by the rest of its name. */
  under<T>(prefix: string): [string, T][] {
    const rows = this.db
      .prepare('SELECT * FROM facts WHERE key >= ? AND key < ?')
      .all([prefix, `${prefix}\uffff`]) as { key: string; value: string }[];
    return rows.map(({ key, value }) => [key.slice(prefix.length), JSON.parse(value) as T]);
  }

  set(key: string, value: unknown): void {
    if (value === undefined) this.remove.run(key);
    else this.upsert.run([key, JSON.stringify(value)]);
  }
}
