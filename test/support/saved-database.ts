import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { CACHE } from './cleanup';
import { sleep, until } from './net';
import { ghostFolder } from './tiers';

/** Raise this when a change outside sample-site.ts alters what a new database holds. */
const EDITION = 1;

function takeLock(file) {
  try {
    writeFileSync(file, `${process.pid}`, { flag: 'wx' });
    return true;
  } catch {
    if (!existsSync(`/proc/${readFileSync(file, 'utf8')}`)) rmSync(file);
    return false;
  }
}

/** The folder with Ghost's database as `make` leaves it. One process makes it, and later runs find it there. */
export async function savedDatabase(major, content, make) {
  const recipe = [join(ghostFolder(major), '.ready'), join(__dirname, 'sample-site.ts')].map((file) =>
    existsSync(file) ? readFileSync(file, 'utf8') : '',
  );
  const name = createHash('sha1').update(`${EDITION} ${recipe} ${content}`).digest('hex').slice(0, 12);
  const folder = join(CACHE, 'databases', name);
  mkdirSync(dirname(folder), { recursive: true });
  await until(() => existsSync(folder) || takeLock(`${folder}.lock`), 'another test to seed Ghost', 400_000);
  if (existsSync(folder)) return folder;
  try {
    const ghost = await make();
    // The action log is written after the answer.
    await sleep(300);
    await ghost.stop();
    cpSync(dirname(ghost.database), `${folder}.new`, { recursive: true });
    renameSync(`${folder}.new`, folder);
  } finally {
    rmSync(`${folder}.lock`, { force: true });
  }
  return folder;
}
