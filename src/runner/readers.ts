// Connects each reading that `decide` can ask for to the code that reads the outside world.
import { setTimeout as sleep } from 'node:timers/promises';
import { Auditor } from '../audit/auditor.js';
import { Nodes, ignoreNodeError } from '../audit/nodes.js';
import { spotCheck, type SampleSource } from '../audit/spot-check.js';
import type { ReadUnlistedUrls } from '../audit/unlisted.js';
import type { View } from '../audit/views.js';
import type { Reading, Readings } from '../decide/events.js';
import type { Fleet } from '../delivery/fleet.js';
import { locationsIn } from '../delivery/read-sitemap.js';
import { DELIVERY, SPOT_CHECK, WATCH } from '../timing.js';
import type { Samples } from './samples.js';

/** Each returns plain data, or undefined if the other side gave no answer. A reader throws only for a bug. */
export type Readers = {
  [Of in Reading]: (given: Readings[Of]['given']) => Promise<Readings[Of]['found'] | undefined>;
};
export type GhostReaders = Pick<Readers, 'records' | 'actions' | 'neighbours'> & {
  unlisted: ReadUnlistedUrls;
};

export interface ReaderSources {
  /** The path of the home page. */
  home: string;
  fleet: Fleet;
  /** Missing while link keys are off. */
  samples?: Samples;
  /** Missing without an Admin API key. */
  ghost?: GhostReaders;
  views: () => View[];
  /** Whether readers are queueing for pages that Ghost has yet to render. */
  areReadersWaiting: () => boolean;
}

export function readersOf({ home, fleet, samples, ghost, views, areReadersWaiting }: ReaderSources): Readers {
  const nodes = new Nodes(fleet);
  const auditor = new Auditor(home, nodes, ghost?.unlisted, views);
  return {
    records: ghost?.records ?? noAnswer,
    actions: ghost?.actions ?? noAnswer,
    // Only link keys can reach the pages that link to a neighbour.
    neighbours: samples && ghost ? ghost.neighbours : noAnswer,
    async sitemap() {
      const answer = await nodes
        .any((node) => node.render(`${home}sitemap-pages.xml`), WATCH.slowRender)
        .catch(ignoreNodeError);
      return answer && answer.status < 500 ? locationsIn(answer) : undefined;
    },
    async samples({ kinds, storedBefore }) {
      await letPurgesArrive(fleet);
      const source: SampleSource = {
        of: (kind) => samples?.of(kind, storedBefore) ?? [],
        forget: (sample) => samples?.forget(sample),
      };
      return spotCheck(kinds, source, nodes).catch(ignoreNodeError);
    },
    home: ({ withMark }) => auditor.checkHome({ withBootMark: withMark }),
    // Each page that the audit has Ghost render makes the whole queue wait longer, so the round stands still meanwhile.
    round: async () => (areReadersWaiting() ? { requests: 0, renderMs: 0 } : auditor.step()),
    async suspect(suspect) {
      await letPurgesArrive(fleet);
      return auditor.isStillStored(suspect);
    },
  };
}

const noAnswer = (): Promise<undefined> => Promise.resolve(undefined);

/** Gives a purge that has just left time to arrive, but does not wait for a node that hangs. */
async function letPurgesArrive(fleet: Fleet): Promise<void> {
  await sleep(SPOT_CHECK.gather);
  for (let waited = 0; fleet.sending && waited < DELIVERY.travel; waited += DELIVERY.gather) {
    await sleep(DELIVERY.gather);
  }
}
