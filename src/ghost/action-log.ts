import { z } from 'zod';
import { PAGE_SIZE, type AdminClient, type Query } from './admin-client.js';
import { quote } from './nql.js';

const shape = z.object({
  id: z.string(),
  resource_type: z.string(),
  resource_id: z.string().nullish(),
  event: z.string(),
  created_at: z.string(),
  context: z.unknown().optional(),
});

type Logged = z.infer<typeof shape>;

export interface Action {
  id: string;
  /** Such as "post", "page", "tag" or "setting". */
  resource: string;
  /** Missing for a bulk edit. */
  resourceId?: string;
  event: string;
  /** A setting's key. */
  key?: string;
  /** On this machine's clock, rounded down to Ghost's second. */
  at: number;
  /** The request that wrote it went on to write a tag's or a post's. */
  isContinued: boolean;
}

const page = z.object({
  actions: z.array(shape),
  meta: z.object({ pagination: z.object({ next: z.number().nullable(), total: z.number() }) }),
});
const MAX_ACTIONS = 5000;

// Ghost ignores `order` here. It gives the newest first, and those of one second in any order.
export async function newestActionId(admin: AdminClient): Promise<string> {
  const ids = (await admin.list('actions', shape, { limit: PAGE_SIZE })).map(({ id }) => id);
  return ids.sort().at(-1) ?? '';
}

/** The actions after this one, oldest first. Undefined if Ghost no longer has it, or there are too many to follow. */
export async function actionsAfter(admin: AdminClient, id: string): Promise<Action[] | undefined> {
  const found = new Map<string, Logged>();
  for (let next: number | null = 1; next;) {
    const query: Query = { filter: id ? `id:>=${quote(id)}` : undefined, limit: PAGE_SIZE, page: next };
    const { actions, meta } = await admin.call('GET', 'actions/', page, { query });
    if (meta.pagination.total > MAX_ACTIONS) return undefined;
    for (const action of actions) found.set(action.id, action);
    next = meta.pagination.next;
  }
  if (id && !found.delete(id)) return undefined;

  // A slow answer makes Ghost's clock seem behind. In doubt, an action is dated early.
  const skew = admin.clockAheadMs > 600 || admin.clockAheadMs < -2500 ? admin.clockAheadMs + 500 : 0;
  return [...found.values()]
    .sort((a, b) => (a.id < b.id ? -1 : 1))
    .map((action, at, all) => ({
      id: action.id,
      resource: isPage(action) ? 'page' : action.resource_type,
      resourceId: action.resource_id ?? undefined,
      event: action.event,
      key: fromContext(action, 'key'),
      at: Date.parse(action.created_at) - skew,
      isContinued: areOneRequest(action, all[at + 1]),
    }));
}

/** Ghost logs a page as a post, and says so in the context. */
const isPage = (action: Logged): boolean =>
  action.resource_type === 'post' && fromContext(action, 'type') === 'page';

/** The context may be JSON within JSON. */
function fromContext({ context }: Logged, field: string): string | undefined {
  return new RegExp(String.raw`[{,]\\?"${field}\\?":\\?"(\w+)\\?"`).exec(JSON.stringify(context ?? ''))?.[1];
}

/** Ghost's ids end in a counter, and one request writes its actions with no other id made between them. */
function areOneRequest(first: Logged, second: Logged | undefined): boolean {
  if (!second || !['tag', 'post', 'page'].includes(second.resource_type)) return false;
  const count = ({ id }: Logged): number => parseInt(id.slice(-6), 16);
  return (
    count(second) - count(first) === 1 && Date.parse(second.created_at) - Date.parse(first.created_at) <= 1000
  );
}
