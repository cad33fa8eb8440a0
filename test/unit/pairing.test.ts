import { SiteChangePairing } from '../../src/purge/site-change-pairing';

beforeEach(() => void jest.useFakeTimers());
afterEach(() => void jest.useRealTimers());

/** S is a site.changed, P a post change, a dot 100 ms. Gives the number of site-wide purges. */
function flushes(script) {
  let count = 0;
  const pairing = new SiteChangePairing({
    opened() {},
    closed: (unexplained) => (count += Number(unexplained)),
  });
  for (const step of script) {
    if (step === 'S') pairing.siteChanged();
    else if (step === 'P') pairing.explain();
    else jest.advanceTimersByTime(100);
  }
  return count;
}

const SECOND = '.'.repeat(10);

test.each([
  ['Ghost 6 order', `S.P${SECOND}`, 0],
  ['Ghost 5 order', `P.S${SECOND}`, 0],
  ['a bulk edit', `S${SECOND}`, 1],
  ['a bulk edit beside a post edit', `SPS${SECOND}`, 1],
  ['two bulk edits', `SS${SECOND}`, 1],
  ['a post event long before', `P${SECOND}S${SECOND}`, 1],
  ['a post event long after', `S${SECOND}P`, 1],
  ['a long script of edits', 'SP.'.repeat(200) + SECOND, 0],
  ['a bulk edit amid a script that never pauses', `S${'PS.'.repeat(60)}`, 1],
])('%s', (_, script, expected) => expect(flushes(script)).toBe(expected));

/** As above, with Ghost's records to read. `records(pairing)` is what reading them shows. */
async function flushesAsking(script, records) {
  let count = 0;
  const pairing = new SiteChangePairing({
    opened() {},
    closed: (unexplained) => (count += Number(unexplained)),
    askGhost: async () => records(pairing),
  });
  for (const step of script) {
    if (step === 'S') pairing.siteChanged();
    else if (step === 'P') pairing.explain();
    else await jest.advanceTimersByTimeAsync(100);
  }
  return count;
}
const newTag = (pairing) => pairing.explainFromRecords() ?? true;

test.each([
  ['a site.changed held up for 2 s', `P${SECOND}${SECOND}S${SECOND}`, () => true, 0],
  ['the same, with records that cannot be read', `P${SECOND}${SECOND}S${SECOND}`, () => false, 1],
  ['a site.changed long after', `P${SECOND.repeat(6)}S${SECOND}`, () => true, 1],
  ['a new tag', `S${SECOND}`, newTag, 0],
  ['a new tag beside something unlogged', `SS${SECOND}`, newTag, 1],
  ['records that never come, within 1.3 s', `S${SECOND}...`, () => new Promise(() => undefined), 1],
])('with a key: %s', async (_, script, records, expected) =>
  expect(await flushesAsking(script, records)).toBe(expected),
);
