// Ghost's action log ("History" in its admin), which records edits whether or not a webhook is sent for them.
// Ghost ignores `order` here: it gives the newest actions first, and those of one second in any order.
// Ids grow with time, so this file sorts by id.
import { z } from 'zod';
import { CLOCK_ERROR_MS, PAGE_SIZE, type AdminClient, type Query } from './admin-client.js';
import { quote } from './nql.js';

/** A log with more new actions than this is not followed. */
const MAX_ACTIONS = 5000;
/** Ghost's clock counts as wrong only beyond these. The second is wider, since a slow answer makes that clock seem behind. */
const CLOCK_TOLERANCE = { aheadMs: 600, behindMs: 2500 };

const loggedAction = z.object({
  id: z.string(),
  resource_type: z.string(),
  resource_id: z.string().nullish(),
  event: z.string(),
  created_at: z.string(),
  context: z.unknown().optional(),
});
type LoggedAction = z.infer<typeof loggedAction>;

const logPage = z.object({
  actions: z.array(loggedAction),
  meta: z.object({ pagination: z.object({ next: z.number().nullable(), total: z.number() }) }),
});

/** One entry of the action log. */
export interface Action {
  /** Ghost's id of the action. A later action has a greater one. */
  id: string;
  /** What kind of record was changed, such as "post", "page", "tag" or "setting". */
  resource: string;
  /** The id of that record. Missing for a bulk edit. */
  resourceId?: string;
  /** What was done to the record, such as "added", "edited" or "deleted". */
  event: string;
  /** For a setting: its key. */
  key?: string;
  /** For some bulk edits of posts or pages: "featured", "unfeatured", "unpublished" or "unscheduled". */
  bulkAction?: string;
  /** When, in milliseconds on this machine's clock. Ghost rounds it down to a second. */
  at: number;
  /** The same request to Ghost also wrote the next action, which is about a tag, a post or a page. */
  isContinued: boolean;
}

/** It is '' if the log is empty. */
export async function newestActionId(admin: AdminClient): Promise<string> {
  const actions = await admin.list('actions', loggedAction, { limit: PAGE_SIZE });
  const ids = actions.map(({ id }) => id).sort();
  return ids.at(-1) ?? '';
}

/**
 * The actions after the one with this id, oldest first; for the id '', all of them.
 * Undefined if Ghost does not have that action, as after a restore, or if there are too many to follow.
 */
export async function actionsAfter(admin: AdminClient, id: string): Promise<Action[] | undefined> {
  const byId = await readActionsFrom(admin, id);
  if (!byId) return undefined;
  if (id && !byId.has(id)) return undefined;

  const logged = [...byId.values()].filter((action) => action.id !== id);
  logged.sort((a, b) => (a.id < b.id ? -1 : 1));
  const clockOffset = clockOffsetOf(admin);
  return logged.map((action, index) => ({
    id: action.id,
    resource: resourceOf(action),
    resourceId: action.resource_id ?? undefined,
    event: action.event,
    key: fromContext(action, 'key'),
    bulkAction: fromContext(action, 'action_name'),
    at: Date.parse(action.created_at) - clockOffset,
    isContinued: isContinuedBy(action, logged[index + 1]),
  }));
}

/** The action with this id and all later ones. They are kept by id, since a new action shifts others onto the next page. */
async function readActionsFrom(
  admin: AdminClient,
  id: string,
): Promise<Map<string, LoggedAction> | undefined> {
  const byId = new Map<string, LoggedAction>();
  const filter = id ? `id:>=${quote(id)}` : undefined;
  let pageNumber: number | null = 1;
  while (pageNumber) {
    const query: Query = { filter, limit: PAGE_SIZE, page: pageNumber };
    const { actions, meta } = await admin.call('GET', 'actions/', logPage, { query });
    if (meta.pagination.total > MAX_ACTIONS) return undefined;
    for (const action of actions) byId.set(action.id, action);
    pageNumber = meta.pagination.next;
  }
  return byId;
}

/** What to subtract from a time on Ghost's clock to get one on ours. In doubt, the result is early. */
function clockOffsetOf({ clockAheadMs }: AdminClient): number {
  const isWrong = clockAheadMs > CLOCK_TOLERANCE.aheadMs || clockAheadMs < -CLOCK_TOLERANCE.behindMs;
  return isWrong ? clockAheadMs + CLOCK_ERROR_MS : 0;
}

/** Ghost logs a page as a post, and says that it is a page only in the context. */
function resourceOf(action: LoggedAction): string {
  const isPage = action.resource_type === 'post' && fromContext(action, 'type') === 'page';
  return isPage ? 'page' : action.resource_type;
}

/** A one-word field of an action's context. The context may be JSON within JSON, so each quote may be escaped. */
function fromContext({ context }: LoggedAction, field: string): string | undefined {
  const pattern = new RegExp(String.raw`[{,]\\?"${field}\\?":\\?"(\w+)\\?"`);
  return pattern.exec(JSON.stringify(context ?? ''))?.[1];
}

/** One request writes its actions within a second, and with no other id made between them. */
function isContinuedBy(action: LoggedAction, next: LoggedAction | undefined): boolean {
  if (!next || !['tag', 'post', 'page'].includes(next.resource_type)) return false;
  const msBetween = Date.parse(next.created_at) - Date.parse(action.created_at);
  return counterOf(next) === counterOf(action) + 1 && msBetween <= 1000;
}

/** The last six hex digits of an id count the ids that Ghost has made. */
function counterOf({ id }: LoggedAction): number {
  return parseInt(id.slice(-6), 16);
}
