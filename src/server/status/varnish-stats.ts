import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { z } from 'zod';

export interface VarnishStats {
  /** Of the requests that Varnish looked up since it started. Missing before the first. */
  hitRatio?: number;
  usedBytes: number;
  totalBytes: number;
}

const shape = z.object({ counters: z.record(z.string(), z.object({ value: z.number() })) });

/** `workDir` is varnishd's -n, and empty for its default. Undefined if the counters cannot be read. */
export async function readVarnishStats(workDir: string): Promise<VarnishStats | undefined> {
  for (const program of ['varnishstat', 'vinylstat']) {
    try {
      const args = ['-j', '-t', '0', ...(workDir ? ['-n', workDir] : [])];
      const { stdout } = await promisify(execFile)(program, args, { timeout: 2000, maxBuffer: 2 ** 24 });
      const counters = Object.entries(shape.parse(JSON.parse(stdout)).counters);
      const sum = (pattern: RegExp): number =>
        counters.reduce((total, [name, { value }]) => total + (pattern.test(name) ? value : 0), 0);
      const [hits, misses] = [sum(/^MAIN\.cache_hit$/), sum(/^MAIN\.cache_miss$/)];
      return {
        hitRatio: hits + misses > 0 ? hits / (hits + misses) : undefined,
        usedBytes: sum(/^SM\w\.(?!Transient)\w+\.g_bytes$/),
        totalBytes: sum(/^SM\w\.(?!Transient)\w+\.g_(bytes|space)$/),
      };
    } catch {
      // The other name may be the one that is installed.
    }
  }
  return undefined;
}
