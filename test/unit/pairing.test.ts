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
