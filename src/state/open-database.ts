// The state database as a file: where it is, how it is opened and migrated, and what is done when it is damaged.
import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';

export type Connection = Database.Database;

/** Entry N takes format N to format N + 1. Only ever append. */
const MIGRATIONS = [
  `CREATE TABLE jobs (id INTEGER PRIMARY KEY, queue TEXT NOT NULL, payload TEXT NOT NULL);
   CREATE TABLE facts (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;`,
];
const CURRENT_FORMAT = MIGRATIONS.length;

export function databasePath(stateDir: string): string {
  return join(stateDir, 'sidecar.db');
}

/**
 * Opens the database in the current format, and creates or migrates it if need be.
 *
 * @param lockWaitMs How long a statement waits for another process's write.
 * @throws if the database cannot be opened, or is from a later release.
 */
export function openDatabase(stateDir: string, lockWaitMs: number): Connection {
  mkdirSync(stateDir, { recursive: true, mode: 0o700 });
  const db = new Database(databasePath(stateDir));
  try {
    configure(db, lockWaitMs);
    if (formatOf(db) !== CURRENT_FORMAT) migrate(db);
    return db;
  } catch (error) {
    db.close();
    throw error;
  }
}

function configure(db: Connection, lockWaitMs: number): void {
  db.exec(`PRAGMA busy_timeout = ${lockWaitMs}`);
  // With a write-ahead log, a command can read while the server writes.
  db.exec('PRAGMA journal_mode = WAL');
  // NORMAL survives the death of the process. A power cut may lose the last commits,
  // which the catch-up at the next start makes good.
  db.exec('PRAGMA synchronous = NORMAL');
  // At most 512 kB of pages in memory, and 4 MB of log left on the disk after a burst.
  db.exec('PRAGMA cache_size = -512');
  db.exec('PRAGMA journal_size_limit = 4194304');
}

function formatOf(db: Connection): number {
  const row = db.prepare('PRAGMA user_version').get() as { user_version: number };
  return row.user_version;
}

function migrate(db: Connection): void {
  transact(db, () => {
    // The format is read again under the lock, since another process may have migrated meanwhile.
    const format = formatOf(db);
    if (format > CURRENT_FORMAT) {
      throw new Error(`it has format ${format}, from a later release; upgrade ghost-sidecar`);
    }
    for (const migration of MIGRATIONS.slice(format)) db.exec(migration);
    db.exec(`PRAGMA user_version = ${CURRENT_FORMAT}`);
  });
}

/** Commits all that `work` writes, or throws and commits none of it. */
export function transact(db: Connection, work: () => void): void {
  db.exec('BEGIN IMMEDIATE');
  try {
    work();
    db.exec('COMMIT');
  } catch (error) {
    // On a full disk SQLite has rolled back already.
    if (db.inTransaction) db.exec('ROLLBACK');
    throw error;
  }
}

/** Whether an error shows that the file's content is bad, so that no retry can help. */
export function isDamage(error: unknown): boolean {
  // A stored value that is not JSON.
  if (error instanceof SyntaxError) return true;
  // SQLite has no error code for a missing table, so its fixed messages are matched.
  return /malformed|not a database|no such table/.test(String(error));
}

/** Moves a damaged database out of the way, for whoever wants to salvage it, and returns its new path. */
export function setAside(stateDir: string): string {
  const path = databasePath(stateDir);
  const newPath = `${path}.damaged-${Date.now()}`;
  for (const suffix of ['', '-wal', '-shm']) {
    if (existsSync(path + suffix)) renameSync(path + suffix, newPath + suffix);
  }
  return newPath;
}
