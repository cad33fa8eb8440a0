import { opaqueEtag } from '../etag.js';
import { NODE_PATIENCE } from '../timing.js';
import type { SpotChecked } from './findings.js';
import type { Nodes } from './nodes.js';

/** Each is one render. Kinds beyond this many are left unchecked. */
const MAX_CHECKS = 8;

export interface Sample {
  path: string;
  /** The `like:` keys of the page. */
  kinds: string[];
}

/** The pages of a kind that were last fetched before the change, oldest first. */
export interface SampleSource {
  of(kind: string): Sample[];
  forget(sample: Sample): void;
}

/**
 * Link keys miss what a page shows without a link: a count, or a list that a post has just entered.
 * This has Ghost render one page of each kind that the purge spared. Its ETag is a hash of the page.
 */
export async function spotCheck(kinds: string[], samples: SampleSource, nodes: Nodes): Promise<SpotChecked> {
  const open = new Set(kinds);
  let checks = 0;
  for (const kind of open) {
    for (const sample of checks < MAX_CHECKS ? samples.of(kind) : []) {
      const peeks = await nodes.each((node) => node.peek(sample.path, {}, 'HEAD'));
      const tags = peeks.flatMap(
        ({ value: { stored } }) => (stored?.status === 200 && opaqueEtag(stored.headers.etag)) || [],
      );
      // One that a reader has just had fetched again says nothing of the others.
      if (!samples.of(kind).includes(sample)) continue;
      if (tags.length === 0) {
        samples.forget(sample);
        continue;
      }
      const now = await nodes.any((node) => node.render(sample.path, {}, 'HEAD'), NODE_PATIENCE);
      if (tags.some((tag) => tag !== opaqueEtag(now.headers.etag)))
        return { hasChanged: true, unchecked: [] };
      sample.kinds.forEach((each) => open.delete(each));
      checks++;
      break;
    }
  }
  return { hasChanged: false, unchecked: [...open] };
}
