import { z } from 'zod';
import type { AdminClient } from './admin-client.js';
import { quote } from './nql.js';

const shape = z.object({
  id: z.string(),
  resource_type: z.string(),
  resource_id: z.string().nullish(),
  event: z.string(),
  created_at: z.string(),
  context: z.unknown().optional(),
});

export interface Action {
  id: string;
  /** Such as "post", "page", "tag" or "setting". */
  resource: string;
  /** Missing for a bulk edit. */
  resourceId?: string;
  event: string;
  /** On this machine's clock, rounded down to Ghost's second. */
  at: number;
}

export async function newestActionId(admin: AdminClient): Promise<string> {
  return (await admin.list('actions', shape, { order: 'id desc', limit: 1 }))[0]?.id ?? '';
}

/** The action with this id, if Ghost still has it, and all after it. */
export async function actionsFrom(admin: AdminClient, id: string): Promise<Action[]> {
  const actions: Action[] = [];
  for await (const action of admin.all('actions', shape, { filter: id ? `id:>=${quote(id)}` : undefined })) {
    // Ghost logs a page as a post, and says so in a context that may be JSON within JSON.
    const isPage =
      action.resource_type === 'post' &&
      /[{,]\\?"type\\?":\\?"page\\?"/.test(JSON.stringify(action.context ?? ''));
    const skew = Math.abs(admin.clockAheadMs) > 2500 ? admin.clockAheadMs + 500 : 0;
    actions.push({
      id: action.id,
      resource: isPage ? 'page' : action.resource_type,
      resourceId: action.resource_id ?? undefined,
      event: action.event,
      at: Date.parse(action.created_at) - skew,
    });
  }
  return actions;
}

/** Ghost's ids end in a counter, and one request writes its actions with no other id made between them. */
export function areOneRequest(first: Action, second: Action): boolean {
  const count = ({ id }: Action): number => parseInt(id.slice(-6), 16);
  return count(second) - count(first) === 1 && second.at - first.at <= 1000;
}
