import type { Sample } from '../audit/spot-check.js';
import { likeKey } from '../plan/keys.js';
import type { Outbox } from '../state/outbox.js';
import { SavedLater } from './saved-later.js';

const MAX_PER_KIND = 12;
const MAX_KINDS = 300;
/** A page's lifetime in the shipped VCL. */
const DAY_MS = 86_400_000;
const SAVE_DELAY_MS = 5000;

/** `at` is when Varnish last fetched the page. This is also the stored format. */
type DatedSample = Sample & { at: number };

/** A few stored pages of each kind, as the link-key proxy saw them pass. Spot checks choose among these. */
export class Samples extends SavedLater {
  /** By kind, and then by path. A page may be of several kinds. */
  private readonly byKind = new Map<string, Map<string, DatedSample>>();

  constructor(outbox: Outbox) {
    super(outbox, 'samples', SAVE_DELAY_MS);
    for (const sample of this.load<DatedSample[]>() ?? []) this.keep(sample);
  }

  /** Notes that Varnish has fetched a page that has these link keys. */
  note(path: string, keys: string[]): void {
    if (path.includes('?')) return;
    const kinds = keys.filter((key) => key.startsWith(likeKey('')));
    this.keep({ path, kinds, at: Date.now() });
    this.saveSoon();
  }

  /** The pages of a kind that were stored before this time, oldest first. */
  of(kind: string, storedBefore: number): Sample[] {
    const samples = [...(this.byKind.get(kind)?.values() ?? [])];
    return samples.filter(({ at }) => at < storedBefore).sort((a, b) => a.at - b.at);
  }

  forget({ path, kinds }: Sample): void {
    for (const kind of kinds) this.byKind.get(kind)?.delete(path);
  }

  clear(): void {
    this.byKind.clear();
    this.saveSoon();
  }

  protected toSave(): DatedSample[] {
    const all = [...this.byKind.values()].flatMap((byPath) => [...byPath.values()]);
    return [...new Set(all)];
  }

  /** A kind that is full keeps its old pages, since a spot check needs pages from before the change. */
  private keep(sample: DatedSample): void {
    for (const kind of sample.kinds) {
      const byPath = this.byKind.get(kind) ?? new Map<string, DatedSample>();
      if (this.byKind.size < MAX_KINDS) this.byKind.set(kind, byPath);
      for (const { path, at } of byPath.values()) {
        if (sample.at - at > DAY_MS) byPath.delete(path);
      }
      if (byPath.size < MAX_PER_KIND || byPath.has(sample.path)) byPath.set(sample.path, sample);
    }
  }
}
