// Reads a hundred published posts or pages for a poll. A card costs Ghost the post's whole text, so cards
// come with the list only while the site is first being read. After that, only those of edited entries are read.
import type { AdminClient } from '../ghost/admin-client.js';
import { listEntries, lookUpEntries } from '../ghost/entries.js';
import { quote } from '../ghost/nql.js';
import type { Entry, EntryKind, ListedEntries, PollRequest } from './snapshot.js';

/** The entries that were edited last. */
export async function readLatest(
  admin: AdminClient,
  kind: EntryKind,
  questions: PollRequest,
): Promise<ListedEntries> {
  const { isComplete, isLarge } = questions.lists[kind];
  // On a large site, the slices bring the cards.
  const withCards = !isComplete && !isLarge;
  const listed = await listEntries(admin, kind, { order: 'updated_at desc', withCards });
  return withChangedCards(admin, kind, listed, questions);
}

/** The next entries in order of id. An empty `afterId` begins with the first. */
export async function readSlice(
  admin: AdminClient,
  kind: EntryKind,
  afterId: string,
  questions: PollRequest,
): Promise<ListedEntries> {
  const filter = afterId ? `id:>${quote(afterId)}` : undefined;
  const withCards = !questions.lists[kind].isComplete;
  const listed = await listEntries(admin, kind, { order: 'id asc', filter, withCards });
  return withChangedCards(admin, kind, listed, questions);
}

/** Once every entry has been read: reads again, with its card, each listed entry that is new or edited. */
async function withChangedCards(
  admin: AdminClient,
  kind: EntryKind,
  listed: ListedEntries,
  { lists, known }: PollRequest,
): Promise<ListedEntries> {
  if (!lists[kind].isComplete) return listed;
  const changedIds = listed.entries.filter((entry) => !isCardKnown(entry, known)).map(({ id }) => id);
  const withCards = await lookUpEntries(admin, kind, changedIds);
  const entries = listed.entries.map((entry) => withCards.find(({ id }) => id === entry.id) ?? entry);
  return { entries, total: listed.total };
}

function isCardKnown(entry: Entry, known: PollRequest['known']): boolean {
  const remembered = known.get(entry.id);
  if (!remembered?.card) return false;
  return remembered.updatedAt === (entry.updated_at ?? undefined);
}
