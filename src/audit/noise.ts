import type { Comparison } from './differences.js';
import type { Suspect } from './findings.js';

const REMEMBERED_MS = 86_400_000;
const MAX_REMEMBERED = 20_000;

/** Where renders have differed from each other. It hides no difference, but says which may have come about by chance. */
export class Noise {
  private readonly seenAt = new Map<string, number>();

  learn(path: string, { noise }: Comparison): void {
    for (const { area, kind } of noise)
      for (const key of [`${path} ${area}`, ...(kind === 'content' ? [path, ` ${area}`] : [])]) {
        this.seenAt.delete(key);
        this.seenAt.set(key, Date.now());
      }
    for (const key of this.seenAt.keys()) {
      if (this.seenAt.size <= MAX_REMEMBERED) return;
      this.seenAt.delete(key);
    }
  }

  weigh(path: string, { found }: Comparison): Suspect['flaws'] {
    const has = (key: string): boolean => Date.now() - (this.seenAt.get(key) ?? 0) < REMEMBERED_MS;
    return found.map(({ area, kind }) => ({
      area,
      kind,
      isNoisy: has(`${path} ${area}`),
      mayBeChance: kind !== 'status' && (has(path) || has(` ${area}`)),
    }));
  }
}
