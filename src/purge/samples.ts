import { likeKey } from '../plan/keys.js';
import type { Outbox } from '../state/outbox.js';

const FACT = 'samples';
const PER_KIND = 12;
const MAX_KINDS = 300;
const SAVE_MS = 5000;
/** A page's lifetime in the shipped VCL. */
const DAY_MS = 86_400_000;

export interface Sample {
  path: string;
  /** The `like:` keys of the page. */
  kinds: string[];
  /** When Varnish last fetched it. */
  at: number;
}

/** A few stored pages of each kind, as the link-key proxy saw them pass. */
export class Samples {
  private readonly byKind = new Map<string, Map<string, Sample>>();
  private timer?: NodeJS.Timeout;

  constructor(private readonly outbox: Outbox) {
    for (const sample of outbox.fact<Sample[]>(FACT) ?? []) this.keep(sample);
  }

  note(path: string, keys: string[]): void {
    if (path.includes('?')) return;
    this.keep({ path, kinds: keys.filter((key) => key.startsWith(likeKey(''))), at: Date.now() });
    this.saveSoon();
  }

  /** Those stored before this time, oldest first. */
  of(kind: string, before: number): Sample[] {
    return [...(this.byKind.get(kind)?.values() ?? [])]
      .filter(({ at }) => at < before)
      .sort((a, b) => a.at - b.at);
  }

  forget({ path, kinds }: Sample): void {
    for (const kind of kinds) this.byKind.get(kind)?.delete(path);
  }

  clear(): void {
    this.byKind.clear();
    this.saveSoon();
  }

  save(): void {
    if (!this.timer) return;
    clearTimeout(this.timer);
    this.timer = undefined;
    this.outbox.setFact(FACT, [...new Set([...this.byKind.values()].flatMap((each) => [...each.values()]))]);
  }

  private saveSoon(): void {
    this.timer ??= setTimeout(() => this.save(), SAVE_MS).unref();
  }

  private keep(sample: Sample): void {
    for (const kind of sample.kinds) {
      const known = this.byKind.get(kind) ?? new Map<string, Sample>();
      if (this.byKind.size < MAX_KINDS) this.byKind.set(kind, known);
      for (const each of known.values()) if (sample.at - each.at > DAY_MS) known.delete(each.path);
      if (known.size < PER_KIND || known.has(sample.path)) known.set(sample.path, sample);
    }
  }
}
