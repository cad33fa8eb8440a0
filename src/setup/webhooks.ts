import { z } from 'zod';
import type { AdminClient } from '../ghost/admin-client.js';
import { hasStatus } from '../ghost/ghost-error.js';
import type { Facts } from '../state/facts.js';

/** An integration cannot list its webhooks, so the state database keeps the ones that setup made. */
const REGISTERED = 'webhooks';
const NAME = 'ghost-sidecar';

export const WHERE = 'under Settings > Integrations in Ghost';
export const UNLISTED = `The unlisted webhooks exist already, but Ghost lets no key list them, so their secret cannot be checked or set. Delete them ${WHERE} and run this again; or keep them, and give them the secret in GHOST_WEBHOOK_SECRET.`;

export interface Registered {
  id: string;
  event: string;
  /** The target as the user gave it, without the event. */
  target: string;
  /** The site's address when setup last ran. An earlier release left it out. */
  site?: string;
  /** When its target or secret was last set. */
  setAt: number;
}

const webhook = z.object({
  id: z.string(),
  event: z.string(),
  target_url: z.string(),
  secret: z.string().nullish(),
  last_triggered_at: z.string().nullish(),
  last_triggered_status: z.coerce.string().nullish(),
  last_triggered_error: z.string().nullish(),
});
const answer = z.object({ webhooks: z.tuple([webhook]) });
export type Webhook = z.infer<typeof webhook>;

export type WebhookOutcome = {
  event: string;
  result: 'added' | 'updated' | 'unchanged' | 'unlisted' | 'removed';
};

/**
 * The fewest that will do. Deleting a published post also unpublishes it, and a tag edit is a
 * `site.changed` that nothing explains. Ghost 5 sends a `site.changed` for a deleted draft too.
 */
export function neededEvents(ghostMajor: number): string[] {
  const actions = ['published', 'published.edited', 'unpublished', ...(ghostMajor < 6 ? ['deleted'] : [])];
  return [
    'site.changed',
    ...['post', 'page'].flatMap((kind) => actions.map((action) => `${kind}.${action}`)),
  ];
}

export function registeredWebhooks(facts: Facts): Registered[] {
  return facts.get<Registered[]>(REGISTERED) ?? [];
}

/** An edit that changes nothing is the only way for an integration to read a webhook. */
export async function readWebhook(admin: AdminClient, id: string): Promise<Webhook | undefined> {
  try {
    return (await admin.call('PUT', `webhooks/${id}/`, answer, { body: { webhooks: [{ name: NAME }] } }))
      .webhooks[0];
  } catch (error) {
    // A 403 is a webhook of another integration, which this key can do nothing about.
    if (hasStatus(error, 403, 404)) return undefined;
    throw error;
  }
}

/** Makes Ghost's webhooks match, and records each step before the next. */
export async function* registerWebhooks(
  admin: AdminClient,
  facts: Facts,
  events: string[],
  target: string,
  secret: string,
): AsyncGenerator<WebhookOutcome> {
  for (const event of events) {
    const known = registeredWebhooks(facts).find((each) => each.event === event);
    const current = known && (await readWebhook(admin, known.id));
    const wanted = { name: NAME, event, target_url: targetFor(event, target), secret };
    const site = admin.siteUrl.href;
    if (
      known &&
      current?.target_url === wanted.target_url &&
      current.secret === secret &&
      current.event === event
    ) {
      if (known.site !== site) record(facts, event, { ...known, site });
      yield { event, result: 'unchanged' };
      continue;
    }
    try {
      const body = { webhooks: [wanted] };
      const saved = await admin.call(
        current ? 'PUT' : 'POST',
        current ? `webhooks/${current.id}/` : 'webhooks/',
        answer,
        { body },
      );
      record(facts, event, { id: saved.webhooks[0].id, event, target, site, setAt: Date.now() });
      yield { event, result: current ? 'updated' : 'added' };
    } catch (error) {
      if (!hasStatus(error, 422) || !error.message.includes('already been used')) throw error;
      record(facts, event, undefined);
      yield { event, result: 'unlisted' };
    }
  }
  yield* removeWebhooks(admin, facts, events);
}

export async function* removeWebhooks(
  admin: AdminClient,
  facts: Facts,
  keep: string[] = [],
): AsyncGenerator<WebhookOutcome> {
  for (const { id, event } of registeredWebhooks(facts)) {
    if (keep.includes(event)) continue;
    await admin.call('DELETE', `webhooks/${id}/`, z.unknown()).catch((error: unknown) => {
      if (!hasStatus(error, 404)) throw error;
    });
    record(facts, event, undefined);
    yield { event, result: 'removed' };
  }
}

function record(facts: Facts, event: string, entry: Registered | undefined): void {
  const others = registeredWebhooks(facts).filter((each) => each.event !== event);
  facts.set(REGISTERED, entry ? [...others, entry] : others);
}

/**
 * Ghost 5 does not name the event in the body, so the target does. `site.changed` needs no name, and
 * without one Ghost refuses to double a webhook made by hand, which would turn each edit into a full purge.
 */
function targetFor(event: string, target: string): string {
  const url = new URL(target);
  if (event !== 'site.changed') url.searchParams.set('event', event);
  return url.href;
}
