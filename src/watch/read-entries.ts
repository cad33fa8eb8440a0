// Reads a hundred published posts or pages for a poll. A card costs Ghost the post's whole text, so cards
// come with the list only while the site is first being read. Otherwise those that are not known are looked up.
import type { AdminClient } from '../ghost/admin-client.js';
import { IDS_PER_REQUEST, listEntries, lookUpEntries } from '../ghost/entries.js';
import { quote } from '../ghost/nql.js';
import type { Entry, EntryKind, ListedEntries, PollRequest } from './snapshot.js';

/** The entries that were edited last. */
export async function readLatest(
  admin: AdminClient,
  kind: EntryKind,
  questions: PollRequest,
): Promise<ListedEntries> {
  const { isComplete, isLarge } = questions.lists[kind];
  const withCards = !isLarge && mayListWithCards(kind, '', questions);
  const listed = await listEntries(admin, kind, { order: 'updated_at desc', withCards });
  // While a large site is being read, the slices bring the cards.
  const isLeftToSlices = !isComplete && listed.total > listed.entries.length;
  return withCards || isLeftToSlices ? listed : withUnknownCards(admin, kind, listed, questions);
}

/** The next entries in order of id. An empty `afterId` begins with the first. */
export async function readSlice(
  admin: AdminClient,
  kind: EntryKind,
  afterId: string,
  questions: PollRequest,
): Promise<ListedEntries> {
  const filter = afterId ? `id:>${quote(afterId)}` : undefined;
  const withCards = mayListWithCards(kind, afterId, questions);
  const listed = await listEntries(admin, kind, { order: 'id asc', filter, withCards });
  return withCards ? listed : withUnknownCards(admin, kind, listed, questions);
}

/** True if the entries after this id are read for the first time, but for a few that the log may have brought. */
export function mayListWithCards(kind: EntryKind, afterId: string, questions: PollRequest): boolean {
  const { lists, known, isAfterFailure } = questions;
  // A first reading that has failed goes on in smaller answers.
  if (lists[kind].isComplete || isAfterFailure) return false;
  const readBefore = [...known].filter(([id, entry]) => id > afterId && entry.kind === kind && entry.card);
  return readBefore.length < IDS_PER_REQUEST;
}

/** Reads again, with its card, each listed entry whose card is not known. */
async function withUnknownCards(
  admin: AdminClient,
  kind: EntryKind,
  listed: ListedEntries,
  { known }: PollRequest,
): Promise<ListedEntries> {
  const unknownIds = listed.entries.filter((entry) => !isCardKnown(entry, known)).map(({ id }) => id);
  const withCards = await lookUpEntries(admin, kind, unknownIds);
  const entries = listed.entries.map((entry) => withCards.find(({ id }) => id === entry.id) ?? entry);
  return { entries, total: listed.total };
}

export function isCardKnown(entry: Entry, known: PollRequest['known']): boolean {
  const remembered = known.get(entry.id);
  if (!remembered?.card || remembered.opening === undefined) return false;
  return remembered.updatedAt === (entry.updated_at ?? undefined);
}
