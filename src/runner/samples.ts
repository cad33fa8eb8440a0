import type { Sample } from '../audit/spot-check.js';
import { likeKey } from '../plan/keys.js';
import type { Outbox } from '../state/outbox.js';
import { Kept } from './kept.js';

const PER_KIND = 12;
const MAX_KINDS = 300;
/** A page's lifetime in the shipped VCL. */
const DAY_MS = 86_400_000;

/** `at` is when Varnish last fetched it. */
type Dated = Sample & { at: number };

/** A few stored pages of each kind, as the link-key proxy saw them pass. */
export class Samples extends Kept {
  private readonly byKind = new Map<string, Map<string, Dated>>();

  constructor(outbox: Outbox) {
    super(outbox, 'samples', 5000);
    for (const sample of this.load<Dated[]>() ?? []) this.keep(sample);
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

  protected toSave(): Dated[] {
    return [...new Set([...this.byKind.values()].flatMap((each) => [...each.values()]))];
  }

  private keep(sample: Dated): void {
    for (const kind of sample.kinds) {
      const known = this.byKind.get(kind) ?? new Map<string, Dated>();
      if (this.byKind.size < MAX_KINDS) this.byKind.set(kind, known);
      for (const each of known.values()) if (sample.at - each.at > DAY_MS) known.delete(each.path);
      if (known.size < PER_KIND || known.has(sample.path)) known.set(sample.path, sample);
    }
  }
}
