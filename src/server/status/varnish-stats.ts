import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { z } from 'zod';

export interface VarnishStats {
  /** Of the requests that Varnish looked up since it started. Missing before the first. */
  hitRatio?: number;
  usedBytes: number;
  totalBytes: number;
}

/** Newer releases of Varnish are named Vinyl. */
const PROGRAMS = ['varnishstat', 'vinylstat'];

// The counters of every storage but Transient, which has no limit.
const USED_BYTES = /^SM\w\.(?!Transient)\w+\.g_bytes$/;
const USED_AND_FREE_BYTES = /^SM\w\.(?!Transient)\w+\.g_(bytes|space)$/;

const statOutput = z.object({ counters: z.record(z.string(), z.object({ value: z.number() })) });

/**
 * Reads the counters of a varnishd on this machine, or gives undefined if they cannot be read.
 * `workDir` is varnishd's -n, and empty for its default.
 */
export async function readVarnishStats(workDir: string): Promise<VarnishStats | undefined> {
  for (const program of PROGRAMS) {
    try {
      return await readWith(program, workDir);
    } catch {
      // The other program may be the one that is installed.
    }
  }
  return undefined;
}

async function readWith(program: string, workDir: string): Promise<VarnishStats> {
  const args = ['-j', '-t', '0'];
  if (workDir) args.push('-n', workDir);
  const { stdout } = await promisify(execFile)(program, args, { timeout: 2000, maxBuffer: 2 ** 24 });
  const counters = Object.entries(statOutput.parse(JSON.parse(stdout)).counters);
  const sum = (pattern: RegExp): number =>
    counters.filter(([name]) => pattern.test(name)).reduce((total, [, { value }]) => total + value, 0);

  const hits = sum(/^MAIN\.cache_hit$/);
  const lookups = hits + sum(/^MAIN\.cache_miss$/);
  return {
    hitRatio: lookups > 0 ? hits / lookups : undefined,
    usedBytes: sum(USED_BYTES),
    totalBytes: sum(USED_AND_FREE_BYTES),
  };
}
