import { z } from 'zod';
import type { AdminClient } from '../../ghost/admin-client.js';
import { quote } from '../../ghost/nql.js';
import type { Change, Teaser } from '../../webhook/change.js';
import type { Backend, Message } from './backend.js';
import { PushQueue, type Notice, type PushStatus, type QueueParts } from './push-queue.js';

export interface PusherOptions extends Omit<QueueParts, 'recheck'> {
  siteUrl: URL;
  maxAgeMs: number;
  admin?: AdminClient;
}

/** Decides which changes are news, and hands them to each back end's queue. */
export class Pusher {
  private readonly queues: PushQueue[];

  constructor(
    backends: Backend[],
    private readonly options: PusherOptions,
  ) {
    this.queues = backends.map(
      (backend) => new PushQueue(backend, { ...options, recheck: (notice) => this.recheck(notice) }),
    );
  }

  get status(): PushStatus[] {
    return this.queues.map((queue) => queue.status);
  }

  handle(change: Change, purged: Promise<unknown>): void {
    if (change.kind !== 'post') return;
    const { id, teaser, after } = change;
    if (change.effect === 'removed') this.queues.forEach((queue) => queue.withdraw(id));
    if (!teaser) return;

    // When Ghost has no address for it yet, the preview address leads there under any permalink.
    const url =
      after.url ?? new URL(teaser.uuid ? `p/${teaser.uuid}/` : `./${after.slug}/`, this.options.siteUrl).href;
    const message = compose(teaser, url);
    const expiresAt = Date.parse(after.publishedAt ?? '') + this.options.maxAgeMs;
    for (const queue of this.queues) {
      queue.revise(id, message);
      if (change.justPublished && expiresAt > Date.now())
        queue.announce({ postId: id, message, expiresAt }, purged);
    }
  }

  async stop(): Promise<void> {
    await Promise.all(this.queues.map((queue) => queue.stop()));
  }

  private async recheck({ postId, message }: Notice): Promise<Message | undefined> {
    const shape = z.object({ visibility: z.string(), custom_excerpt: z.string().nullable() });
    try {
      const query = {
        filter: `id:${quote(postId)}+status:published`,
        fields: 'id,visibility,custom_excerpt',
      };
      const posts = await this.options.admin?.list('posts', shape, query);
      if (!posts) return message;
      const [post] = posts;
      return (
        post &&
        (post.visibility === 'public' ? message : { ...message, excerpt: oneLine(post.custom_excerpt ?? '') })
      );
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
