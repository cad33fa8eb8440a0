import type { AdminClient } from '../ghost/admin-client.js';
import { listEntries, lookUpEntries, type Entry, type EntryKind } from '../ghost/entries.js';
import { quote } from '../ghost/nql.js';
import type { EntryChange } from '../webhook/change.js';
import type { KnownEntries } from './known-entries.js';
import { siteFinding, type Answer, type Finding } from './question.js';

/** Ghost's dates and counts of posts or of pages, which show what its log leaves out: the scheduler, imports, a new order of tags. */
export class EntryQuestions {
  /** There are more than `latest` gets. */
  isLarge = false;
  private total?: number;
  private countedAt = 0;
  private readThrough?: string;

  constructor(
    private readonly kind: EntryKind,
    private readonly admin: AdminClient,
    private readonly known: KnownEntries,
  ) {}

  get isReading(): boolean {
    return this.isLarge && !this.known.isWhole(this.kind);
  }

  /** After a change to an unknown number of them. */
  readAgain(): void {
    if (!this.isLarge) return;
    this.known.setWhole(this.kind, false);
    this.readThrough = undefined;
  }

  /** The hundred last edited, and the count. */
  async latest(): Promise<Answer> {
    const { kind, known } = this;
    const askedAt = Date.now();
    const { entries, total } = await this.list({ order: 'updated_at desc' });
    const isAll = total <= entries.length;
    return (keep) => {
      const wasWhole = known.isWhole(kind);
      const findings = wasWhole || isAll ? this.compare(entries, () => isAll, askedAt, keep) : [];
      const added = keep ? 0 : findings.filter(({ change }) => (change as EntryChange).justPublished).length;
      const expected = wasWhole ? known.ids(kind).length + added : (this.total ?? total);
      const miscounted = total !== expected && !known.heardSince(wasWhole ? askedAt : this.countedAt);
      if (keep) {
        [this.isLarge, this.total, this.countedAt] = [!isAll, total, askedAt];
        if (isAll) known.setWhole(kind, true);
        else if (miscounted && wasWhole) this.readAgain();
      }
      return miscounted ? [...findings, siteFinding(`the number of ${kind}s has changed`, false)] : findings;
    };
  }

  /** The next hundred of a large site, round and round. */
  async next(): Promise<Answer> {
    const [askedAt, after] = [Date.now(), this.readThrough];
    const { entries, total } = await this.list({ order: 'id asc', filter: after && `id:>${quote(after)}` });
    const last = total > entries.length ? entries.at(-1)?.id : undefined;
    return (keep) => {
      if (after !== this.readThrough) return [];
      const findings = this.compare(
        entries,
        (id) => id > (after ?? '') && !(last && id > last),
        askedAt,
        keep,
      );
      if (keep) this.readThrough = last;
      if (keep && !last) this.known.setWhole(this.kind, true);
      return findings;
    };
  }

  private async list(query: {
    order: string;
    filter?: string;
  }): Promise<{ entries: Entry[]; total: number }> {
    const { admin, kind, known } = this;
    const withCards = !known.isWhole(kind) && !(this.isLarge && query.order !== 'id asc');
    const { entries, total } = await listEntries(admin, kind, query, withCards);
    const news = known.isWhole(kind) ? entries.filter((entry) => known.compare(entry.id, entry, false)) : [];
    const detailed = await lookUpEntries(
      admin,
      kind,
      news.map(({ id }) => id),
    );
    return { entries: entries.map((entry) => detailed.find(({ id }) => id === entry.id) ?? entry), total };
  }

  /** `isCovered` says whether a published one would be among the entries. */
  private compare(
    entries: Entry[],
    isCovered: (id: string) => boolean,
    askedAt: number,
    keep: boolean,
  ): Finding[] {
    const { known, kind } = this;
    const byId = new Map(entries.map((entry) => [entry.id, entry]));
    const changes = [...new Set([...byId.keys(), ...known.ids(kind).filter(isCovered)])]
      .filter((id) => !known.heardSince(askedAt, id))
      .flatMap((id) => known.compare(id, byId.get(id), keep) ?? []);
    // While they are being read anew, all else is what the site was last purged for.
    return changes
      .filter(
        ({ changed }) => known.isWhole(kind) || changed.includes('slug') || changed.includes('published_at'),
      )
      .map((change) => ({ change, announced: change.justPublished && isDue(change) }));
  }
}

/** The scheduler's work, for which Ghost sends a webhook, as against an import of old posts. */
function isDue({ after }: EntryChange): boolean {
  return Date.now() - Date.parse(after.publishedAt ?? '') < 120_000;
}
