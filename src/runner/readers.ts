import { setTimeout as sleep } from 'node:timers/promises';
import { Auditor } from '../audit/auditor.js';
import { Nodes, unanswered } from '../audit/nodes.js';
import { spotCheck, type SampleSource } from '../audit/spot-check.js';
import type { Unlisted } from '../audit/unlisted.js';
import type { View } from '../audit/views.js';
import type { Reading, Readings } from '../decide/events.js';
import type { Fleet } from '../delivery/fleet.js';
import { locationsIn } from '../delivery/read-sitemap.js';
import { DELIVERY, SPOT_CHECK, WATCH } from '../timing.js';
import type { Samples } from './samples.js';

/** Each returns plain data, or undefined if the other side gave no answer. What one throws is a fault of ours. */
export type Readers = {
  [Of in Reading]: (given: Readings[Of]['given']) => Promise<Readings[Of]['found'] | undefined>;
};
export type GhostReaders = Pick<Readers, 'records' | 'neighbours'> & { unlisted: Unlisted };

export function readersOf(
  home: string,
  fleet: Fleet,
  samples?: Samples,
  ghost?: GhostReaders,
  views?: () => View[],
): Readers {
  const nodes = new Nodes(fleet);
  const auditor = new Auditor(home, nodes, ghost?.unlisted, views);
  const nothing = (): Promise<undefined> => Promise.resolve(undefined);
  /** Lets a purge that has just left arrive, but waits for no node that hangs. */
  const purged = async (): Promise<void> => {
    await sleep(SPOT_CHECK.gather);
    for (let waited = 0; fleet.sending && waited < DELIVERY.travel; waited += DELIVERY.gather)
      await sleep(DELIVERY.gather);
  };
  return {
    records: ghost?.records ?? nothing,
    neighbours: (samples && ghost?.neighbours) ?? nothing,
    async sitemap() {
      const answer = await nodes
        .any((node) => node.render(`${home}sitemap-pages.xml`), WATCH.slowRender)
        .catch(unanswered);
      return answer && answer.status < 500 ? locationsIn(answer) : undefined;
    },
    async samples({ kinds, storedBefore }) {
      await purged();
      const source: SampleSource = {
        of: (kind) => samples?.of(kind, storedBefore) ?? [],
        forget: (sample) => samples?.forget(sample),
      };
      return spotCheck(kinds, source, nodes).catch(unanswered);
    },
    home: ({ withMark }) => auditor.checkHome(withMark),
    round: () => auditor.step(),
    doubt: (doubt) => purged().then(() => auditor.isStillStored(doubt)),
  };
}
