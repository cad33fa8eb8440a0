import { z } from 'zod';
import type { AdminClient } from '../../ghost/admin-client.js';
import { quote } from '../../ghost/nql.js';
import type { Change, Teaser } from '../../webhook/change.js';
import type { Backend, Message } from './backend.js';
import { PushQueue, type PushNotification, type PushStatus, type QueueParts } from './push-queue.js';

export interface PusherOptions extends Omit<QueueParts, 'recheck'> {
  siteUrl: URL;
  maxAgeMs: number;
  admin?: AdminClient;
}

const postAccess = z.object({ visibility: z.string(), custom_excerpt: z.string().nullable() });

/** Decides which changes are news, and hands them to each back end's queue. */
export class Pusher {
  private readonly queues: PushQueue[];

  constructor(
    backends: Backend[],
    private readonly options: PusherOptions,
  ) {
    this.queues = backends.map(
      (backend) =>
        new PushQueue(backend, { ...options, recheck: (notification) => this.recheck(notification) }),
    );
  }

  get status(): PushStatus[] {
    return this.queues.map((queue) => queue.status);
  }

  /** `purged` settles once the change's purge has been sent, so that a notification leads to a fresh page. */
  handle(change: Change, purged: Promise<unknown>): void {
    if (change.kind !== 'post') return;
    const { id, teaser, after } = change;
    if (change.effect === 'removed') {
      for (const queue of this.queues) queue.withdraw(id);
    }
    if (!teaser) return;

    // Ghost may have no address for the post yet. Its preview address leads to it under any permalink.
    const fallbackPath = teaser.uuid ? `p/${teaser.uuid}/` : `./${after.slug}/`;
    const url = after.url ?? new URL(fallbackPath, this.options.siteUrl).href;
    const message = compose(teaser, url);
    const expiresAt = Date.parse(after.publishedAt ?? '') + this.options.maxAgeMs;
    for (const queue of this.queues) {
      queue.revise(id, message);
      if (change.justPublished && expiresAt > Date.now()) {
        queue.announce({ postId: id, message, expiresAt }, purged);
      }
    }
  }

  async stop(): Promise<void> {
    await Promise.all(this.queues.map((queue) => queue.stop()));
  }

  /** The message as it should be now, or undefined if the post is no longer published. */
  private async recheck({ postId, message }: PushNotification): Promise<Message | undefined> {
    const { admin } = this.options;
    if (!admin) return message;
    try {
      const query = {
        filter: `id:${quote(postId)}+status:published`,
        fields: 'id,visibility,custom_excerpt',
      };
      const [post] = await admin.list('posts', postAccess, query);
      if (!post) return undefined;
      if (post.visibility === 'public') return message;
      // Of a post behind a paywall, only the excerpt that its author wrote is public.
      return { ...message, excerpt: oneLine(post.custom_excerpt ?? '') };
    } catch {
      // With Ghost out of reach, the last webhook is the best that is known.
      return message;
    }
  }
}

function compose({ title, excerpt, image }: Teaser, url: string): Message {
  return {
    title: oneLine(title),
    excerpt: oneLine(excerpt),
    url,
    image: image && /^https?:\/\//.test(image) ? image : undefined,
  };
}

/** Ghost's own cut of the excerpt may end in half an emoji. */
function oneLine(text: string): string {
  return text
    .replace(/\p{Cs}/gu, '')
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim();
}
