import type { Entry, EntryKind } from '../ghost/entries.js';
import type { Outbox } from '../state/outbox.js';
import type { EntryChange } from '../webhook/change.js';
import { changedFields, entryChange, knownFrom, type Known } from './entry-change.js';

const ENTRY = 'entry ';
const WHOLE = 'entries whole';
const DELIVERIES_KEPT = 4;
const RECENT_MS = 60_000;

/** Every published post and page as it was last seen. Ghost keeps no old slug, date or tag, so this must. */
export class KnownEntries {
  private readonly entries: Map<string, Known>;
  private readonly whole: Set<EntryKind>;
  /** When each recent delivery came, also for what is not public. */
  private readonly heardAt = new Map<string, number>();

  constructor(private readonly outbox: Outbox) {
    this.entries = new Map(outbox.factsUnder<Known>(ENTRY));
    this.whole = new Set(outbox.fact<EntryKind[]>(WHOLE));
  }

  get(id: string): Known | undefined {
    return this.entries.get(id);
  }

  ids(kind: EntryKind): string[] {
    return [...this.entries].flatMap(([id, known]) => (known.kind === kind ? id : []));
  }

  /** False until each has been read, and again after a bulk edit. */
  isWhole(kind: EntryKind): boolean {
    return this.whole.has(kind);
  }

  setWhole(kind: EntryKind, whole: boolean): void {
    if (whole === this.isWhole(kind)) return;
    this.whole[whole ? 'add' : 'delete'](kind);
    this.outbox.setFact(WHOLE, [...this.whole]);
  }

  /** Without an id: of any post or page. */
  heardSince(time: number, id?: string): boolean {
    return ((id ? this.heardAt.get(id) : [...this.heardAt.values()].at(-1)) ?? 0) >= time;
  }

  /** Takes in a delivery. It gives a further change if more has changed than the delivery says. */
  hear(change: EntryChange): EntryChange | undefined {
    const { id, kind, effect, changed } = change;
    const now = Date.now();
    this.heardAt.delete(id);
    this.heardAt.set(id, now);
    for (const [each, at] of this.heardAt) {
      if (now - at < RECENT_MS) break;
      this.heardAt.delete(each);
    }

    const before = this.get(id);
    if (effect === 'none' || effect === 'removed') {
      this.set(id, undefined);
      const untold = before && (effect === 'none' || before.slug !== change.before.slug);
      return untold ? entryChange(id, before, undefined) : undefined;
    }
    // Publishing accounts for the saves of the draft just before it.
    const heard = before ? [...(before.heard ?? []), now] : Array<number>(DELIVERIES_KEPT).fill(now);
    const archives = change.after.archives.map(({ route, slug }) => ({ route, slug }));
    const after = { ...change.after, kind, archives, heard: heard.slice(-DELIVERIES_KEPT) };
    this.set(id, after);
    const untold = before
      ? changedFields(before, after).some((field) => field !== 'updated_at' && !changed.includes(field))
      : effect !== 'listed';
    return untold && this.isWhole(kind)
      ? { ...entryChange(id, before, after), teaser: change.teaser }
      : undefined;
  }

  /** The change, if what Ghost says of it now is news. `entry` is missing if it is not public. */
  compare(id: string, entry: Entry | undefined, keep: boolean): EntryChange | undefined {
    const before = this.get(id);
    const after = entry && knownFrom(entry);
    const isNews = before && after ? changedFields(before, after).length > 0 : before !== after;
    if (keep && (isNews || (after?.card && after.card !== before?.card)))
      this.set(id, after && { ...after, heard: before?.heard });
    return isNews ? entryChange(id, before, after, entry) : undefined;
  }

  private set(id: string, known: Known | undefined): void {
    if (known) this.entries.set(id, known);
    else if (!this.entries.delete(id)) return;
    this.outbox.setFact(ENTRY + id, known);
  }
}
