import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';

export type Connection = Database.Database;

/** Entry N takes format N to format N + 1. Only ever append. */
const MIGRATIONS = [
  `CREATE TABLE jobs (id INTEGER PRIMARY KEY, queue TEXT NOT NULL, payload TEXT NOT NULL);
   CREATE TABLE facts (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;`,
];

export function databasePath(stateDir: string): string {
  return join(stateDir, 'sidecar.db');
}

export function openDatabase(stateDir: string, busyMs: number): Connection {
  mkdirSync(stateDir, { recursive: true, mode: 0o700 });
  const db = new Database(databasePath(stateDir));
  try {
    // NORMAL survives the death of the process. A power cut may lose the last commits,
    // which the catch-up at the next start makes good.
    db.exec(`PRAGMA busy_timeout = ${busyMs}; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;
             PRAGMA cache_size = -512; PRAGMA journal_size_limit = 4194304;`);
    if (formatOf(db) !== MIGRATIONS.length) migrate(db);
    return db;
  } catch (error) {
    db.close();
    throw error;
  }
}

function formatOf(db: Connection): number {
  return (db.prepare('PRAGMA user_version').get() as { user_version: number }).user_version;
}

function migrate(db: Connection): void {
  transact(db, () => {
    const format = formatOf(db);
    if (format > MIGRATIONS.length) {
      throw new Error(`it has format ${format}, from a later release; upgrade ghost-sidecar`);
    }
    for (const migration of MIGRATIONS.slice(format)) db.exec(migration);
    db.exec(`PRAGMA user_version = ${MIGRATIONS.length}`);
  });
}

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

export function isDamage(error: unknown): boolean {
  return /malformed|not a database|no such table/.test(String(error));
}

/** Keeps a damaged database for whoever wants to salvage it, and returns its new path. */
export function setAside(stateDir: string): string {
  const path = databasePath(stateDir);
  const aside = `${path}.damaged-${Date.now()}`;
  for (const suffix of ['', '-wal', '-shm']) {
    if (existsSync(path + suffix)) renameSync(path + suffix, aside + suffix);
  }
  return aside;
}
