// Link keys miss what a page shows without a link: a count, or a list that a post has just entered.
// So after a selective purge, a spot check has Ghost render one page of each kind that the purge spared.
import { opaqueEtag } from '../etag.js';
import { NODE_PATIENCE } from '../timing.js';
import type { SpotCheckReport } from './findings.js';
import type { Nodes } from './nodes.js';

/** Each check costs Ghost one render. The kinds that are left after this many are reported as unchecked. */
const MAX_CHECKS = 8;

/** A stored page that can stand for others of its kinds. */
export interface Sample {
  path: string;
  /** The `like:` keys of the page. Each names a kind, such as the posts with a certain tag. */
  kinds: string[];
}

export interface SampleSource {
  /** The pages of a kind that Varnish last fetched before the change, oldest first. */
  of(kind: string): Sample[];
  /** Drops a sample that no node holds. */
  forget(sample: Sample): void;
}

/** Checks a sample of each kind, and stops at the first that has changed. It compares ETags, which Ghost makes by hashing the page. */
export async function spotCheck(
  kinds: string[],
  samples: SampleSource,
  nodes: Nodes,
): Promise<SpotCheckReport> {
  const unchecked = new Set(kinds);
  let checks = 0;
  for (const kind of unchecked) {
    if (checks >= MAX_CHECKS) break;
    const stored = await findStoredSample(kind, samples, nodes);
    if (!stored) continue;

    const { sample, etags } = stored;
    const rendered = await nodes.any((node) => node.render(sample.path, {}, 'HEAD'), NODE_PATIENCE);
    const currentEtag = opaqueEtag(rendered.headers.etag);
    if (etags.some((etag) => etag !== currentEtag)) return { hasChanged: true, unchecked: [] };
    // One page can stand for several kinds, which the loop then skips.
    for (const checkedKind of sample.kinds) unchecked.delete(checkedKind);
    checks++;
  }
  return { hasChanged: false, unchecked: [...unchecked] };
}

/** The oldest sample of a kind that a node still holds, with the ETag of each copy. Samples that none holds are forgotten. */
async function findStoredSample(
  kind: string,
  samples: SampleSource,
  nodes: Nodes,
): Promise<{ sample: Sample; etags: string[] } | undefined> {
  for (const sample of samples.of(kind)) {
    const etags = await storedEtags(sample.path, nodes);
    // A page that Varnish fetched again during the peek is fresh, and says nothing of the others of its kind.
    const wasRefetched = !samples.of(kind).includes(sample);
    if (wasRefetched) continue;
    if (etags.length > 0) return { sample, etags };
    samples.forget(sample);
  }
  return undefined;
}

async function storedEtags(path: string, nodes: Nodes): Promise<string[]> {
  const answers = await nodes.each((node) => node.peek(path, {}, 'HEAD'));
  return answers.flatMap(({ value: { stored } }) => {
    const etag = stored?.status === 200 ? opaqueEtag(stored.headers.etag) : undefined;
    return etag ? [etag] : [];
  });
}
