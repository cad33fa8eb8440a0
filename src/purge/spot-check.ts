import type { VarnishNode } from '../delivery/varnish-node.js';
import { LINKED, likeKey } from '../plan/keys.js';
import type { EntryChange } from '../webhook/change.js';
import type { Sample, Samples } from './samples.js';

/** Each is one render. Kinds beyond this many are expired unchecked. */
const MAX_CHECKS = 8;

/** The kinds of page that could show this post in a list or a count, the narrowest first. */
export function kindsNear({ before, after }: EntryChange): string[] {
  const related = [...after.archives, ...before.archives].map(({ route, slug }) => `post/${route}/${slug}`);
  return [...related, 'post', 'tag', 'author', 'paged'].map(likeKey);
}

/**
 * Link keys miss what a page shows without a link: a count, or a list that a post has just entered.
 * This has Ghost render one page of each kind that the purge spared, and gives the keys to expire:
 * every page if one has changed, and else each kind that had no page to check.
 */
export async function spotCheck(
  kinds: Set<string>,
  changedAt: number,
  samples: Samples,
  nodes: VarnishNode[],
): Promise<string[]> {
  const open = new Set(kinds);
  const unchecked: string[] = [];
  let checks = 0;
  for (const kind of open) {
    let same: boolean | undefined;
    for (const sample of checks < MAX_CHECKS ? samples.of(kind, changedAt) : []) {
      same = await isUnchanged(sample, nodes);
      if (same === false) return [LINKED];
      if (same) sample.kinds.forEach((each) => open.delete(each));
      if (same) break;
      samples.forget(sample);
    }
    if (same) checks++;
    else unchecked.push(kind);
  }
  return unchecked.filter((kind) => open.has(kind));
}

/** Undefined if no node has it stored. Ghost's ETag is a hash of the page. */
async function isUnchanged({ path }: Sample, nodes: VarnishNode[]): Promise<boolean | undefined> {
  const hash = (etag: unknown): string => String(etag).replace(/^W\//, '');
  for (const node of nodes) {
    const { stored } = await node.peek(path, {}, 'HEAD');
    if (!stored?.headers.etag) continue;
    return hash((await node.render(path, {}, 'HEAD')).headers.etag) === hash(stored.headers.etag);
  }
  return undefined;
}
