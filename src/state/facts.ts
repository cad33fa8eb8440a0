import { databasePath, openDatabase, type Connection } from './open-database.js';

/** A command has nothing else to do, so it can wait long for the server's writes. */
const COMMAND_LOCK_WAIT_MS = 5000;

interface FactRow {
  key: string;
  value: string;
}

/**
 * Small JSON values by name, in the state database. Every call throws if it fails.
 * Commands use this class directly, and each `set` is then its own commit. The server goes through Outbox.
 */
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
      const db = openDatabase(stateDir, COMMAND_LOCK_WAIT_MS);
      // A command's record, such as that of a sent mail, cannot be rebuilt, so it must survive a power cut.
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
    const row = this.select.get(key) as Pick<FactRow, 'value'> | undefined;
    if (!row) return undefined;
    return JSON.parse(row.value) as T;
  }

  /** Every fact whose name begins with the prefix, as pairs of the rest of the name and the value. */
  under<T>(prefix: string): [string, T][] {
    // A range of names can use the table's index.
    const endOfRange = `${prefix}\uffff`;
    const selectRange = this.db.prepare('SELECT * FROM facts WHERE key >= ? AND key < ?');
    const rows = selectRange.all([prefix, endOfRange]) as FactRow[];
    return rows.map(({ key, value }) => [key.slice(prefix.length), JSON.parse(value) as T]);
  }

  /** A value of `undefined` removes the fact. */
  set(key: string, value: unknown): void {
    if (value === undefined) this.remove.run(key);
    else this.upsert.run([key, JSON.stringify(value)]);
  }
}
