// Adds, reads and deletes the sidecar's webhooks in Ghost, and keeps a record of them.
import { z } from 'zod';
import type { AdminClient } from '../ghost/admin-client.js';
import { hasStatus } from '../ghost/ghost-error.js';
import type { Facts } from '../state/facts.js';

/** An integration cannot list its webhooks, so the state database keeps the ones that setup made. */
const WEBHOOKS_FACT = 'webhooks';
const WEBHOOK_NAME = 'ghost-sidecar';

/** Where an operator finds the webhooks, for use in a message. */
export const WHERE_IN_GHOST = 'under Settings > Integrations in Ghost';
/** What to tell the operator after an `unlisted` outcome. */
export const UNLISTED_MESSAGE = `The unlisted webhooks exist already, but Ghost lets no key list them, so their secret cannot be checked or set. Delete them ${WHERE_IN_GHOST} and run this again; or keep them, and give them the secret in GHOST_WEBHOOK_SECRET.`;

/** The stored record of a webhook that setup made. */
export interface RegisteredWebhook {
  id: string;
  event: string;
  /** The target as the user gave it, without the event. */
  target: string;
  /** The site's address when setup last ran. An earlier release left it out. */
  site?: string;
  /** When the webhook's target or secret was last set. */
  setAt: number;
}

const webhookSchema = z.object({
  id: z.string(),
  event: z.string(),
  target_url: z.string(),
  secret: z.string().nullish(),
  last_triggered_at: z.string().nullish(),
  last_triggered_status: z.coerce.string().nullish(),
  last_triggered_error: z.string().nullish(),
});
const responseSchema = z.object({ webhooks: z.tuple([webhookSchema]) });
/** A webhook as Ghost's Admin API gives it. */
export type GhostWebhook = z.infer<typeof webhookSchema>;

export type WebhookOutcome = {
  event: string;
  /** `unlisted`: Ghost has a webhook for this event and target that is not on record, and refuses a second. */
  result: 'added' | 'updated' | 'unchanged' | 'unlisted' | 'removed';
};

/**
 * The fewest events that tell of every change. Deleting a published post also unpublishes it, and a tag
 * edit shows as a `site.changed` with no other event. Ghost 5 also sends a `site.changed` for a deleted
 * draft, which only the `deleted` event tells from a tag edit.
 */
export function neededEvents(ghostMajor: number): string[] {
  const actions = ['published', 'published.edited', 'unpublished'];
  if (ghostMajor < 6) actions.push('deleted');
  const contentEvents = ['post', 'page'].flatMap((kind) => actions.map((action) => `${kind}.${action}`));
  return ['site.changed', ...contentEvents];
}

export function registeredWebhooks(facts: Facts): RegisteredWebhook[] {
  return facts.get<RegisteredWebhook[]>(WEBHOOKS_FACT) ?? [];
}

/** An edit that changes nothing is the only way for an integration to read a webhook. Undefined if it is gone. */
export async function readWebhook(admin: AdminClient, id: string): Promise<GhostWebhook | undefined> {
  try {
    const body = { webhooks: [{ name: WEBHOOK_NAME }] };
    const { webhooks } = await admin.call('PUT', `webhooks/${id}/`, responseSchema, { body });
    return webhooks[0];
  } catch (error) {
    // A 403 is a webhook of another integration, which this key can do nothing about.
    if (hasStatus(error, 403, 404)) return undefined;
    throw error;
  }
}

/**
 * Gives Ghost one webhook for each event, and removes the recorded webhooks of other events.
 * Each change is recorded before the next is made, so a run that fails can be repeated.
 */
export async function* registerWebhooks(
  admin: AdminClient,
  facts: Facts,
  events: string[],
  target: string,
  secret: string,
): AsyncGenerator<WebhookOutcome> {
  for (const event of events) {
    const result = await registerWebhook(admin, facts, { event, target, secret });
    yield { event, result };
  }
  yield* removeWebhooks(admin, facts, events);
}

async function registerWebhook(
  admin: AdminClient,
  facts: Facts,
  { event, target, secret }: { event: string; target: string; secret: string },
): Promise<WebhookOutcome['result']> {
  const recorded = registeredWebhooks(facts).find((webhook) => webhook.event === event);
  const current = recorded ? await readWebhook(admin, recorded.id) : undefined;
  const wanted = { name: WEBHOOK_NAME, event, target_url: targetFor(event, target), secret };
  const site = admin.siteUrl.href;

  if (recorded && current && isAsWanted(current, wanted)) {
    if (recorded.site !== site) setRecord(facts, event, { ...recorded, site });
    return 'unchanged';
  }
  try {
    const options = { body: { webhooks: [wanted] } };
    const saved = current
      ? await admin.call('PUT', `webhooks/${current.id}/`, responseSchema, options)
      : await admin.call('POST', 'webhooks/', responseSchema, options);
    setRecord(facts, event, { id: saved.webhooks[0].id, event, target, site, setAt: Date.now() });
    return current ? 'updated' : 'added';
  } catch (error) {
    if (!isDuplicateRefusal(error)) throw error;
    setRecord(facts, event, undefined);
    return 'unlisted';
  }
}

function isAsWanted(current: GhostWebhook, wanted: Omit<GhostWebhook, 'id'>): boolean {
  return (
    current.target_url === wanted.target_url &&
    current.secret === wanted.secret &&
    current.event === wanted.event
  );
}

/** Ghost answers 422 to any invalid webhook, so only its text tells that the event and target are taken. */
function isDuplicateRefusal(error: unknown): boolean {
  return hasStatus(error, 422) && error.message.includes('already been used');
}

/** Deletes the recorded webhooks in Ghost, except those of `keptEvents`. */
export async function* removeWebhooks(
  admin: AdminClient,
  facts: Facts,
  keptEvents: string[] = [],
): AsyncGenerator<WebhookOutcome> {
  for (const { id, event } of registeredWebhooks(facts)) {
    if (keptEvents.includes(event)) continue;
    await admin.call('DELETE', `webhooks/${id}/`, z.unknown()).catch((error: unknown) => {
      if (!hasStatus(error, 404)) throw error;
    });
    setRecord(facts, event, undefined);
    yield { event, result: 'removed' };
  }
}

/** Replaces the record for an event, or with undefined drops it. */
function setRecord(facts: Facts, event: string, record: RegisteredWebhook | undefined): void {
  const others = registeredWebhooks(facts).filter((webhook) => webhook.event !== event);
  facts.set(WEBHOOKS_FACT, record ? [...others, record] : others);
}

/**
 * Ghost 5 does not name the event in the body, so the target's query does. `site.changed` needs no name,
 * and keeps the bare target so that Ghost refuses to duplicate a webhook made by hand. A second
 * `site.changed` would turn each edit into a full purge.
 */
function targetFor(event: string, target: string): string {
  const url = new URL(target);
  if (event !== 'site.changed') url.searchParams.set('event', event);
  return url.href;
}
