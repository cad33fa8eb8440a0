import './virtual';
import fc from 'fast-check';
import { play, stories } from './steps';

// For a long run: SEED=2 EDITS=100000 npm test -- random. A failure prints the seed and the path that replay it.
const { SEED = 1, EDITS = 2500, REPLAY } = process.env;

test(
  `${EDITS} edits under faults keep the promise`,
  async () => {
    let edits = 0;
    const property = fc.asyncProperty(stories, async (story) => {
      edits += await play(story);
    });
    if (REPLAY) return fc.assert(property, { seed: Number(SEED), path: REPLAY, endOnFailure: true });
    for (let batch = 0; edits < EDITS; batch++)
      await fc.assert(property, { seed: 10_000 * SEED + batch, numRuns: 20 });
    expect(edits).toBeGreaterThanOrEqual(Number(EDITS));
  },
  EDITS * 200,
);
