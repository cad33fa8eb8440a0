// The pace of the audit, and what is done about a suspect.
import { WATCH } from '../../../src/timing';
import { COMPARED, NEVER, READ_MS, installed, running } from './driver';

const REQUEST = WATCH.requestInterval;
const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const ROUND_ENDED = { ...COMPARED, roundSize: 1 };

const WORDING = { area: 'main', kind: 'wording', isNoisy: false, mayBeChance: false };
const CONTENT = { ...WORDING, kind: 'content' };
const NOISE = { ...CONTENT, isNoisy: true };
const GONE = { ...WORDING, area: 'status', kind: 'status' };

/** By default a page with other words, which was stored before the last change. */
function suspect(path, fields = {}) {
  return { path, flaws: [WORDING], storedAt: 0, copies: ['text'], ...fields };
}

const gapsOf = (times) => times.slice(1).map((time, index) => time - times[index]);

/** A sidecar that has just started, with no poll to share the request budget unless the settings ask for it. */
function auditing(readers = {}, settings = {}) {
  const { sidecar } = installed({ hasAdminKey: false, onStart: 'keep', ...settings });
  Object.assign(sidecar.readers, readers);
  sidecar.start();
  return sidecar;
}

/** The same with a comparison of the home page that never ends, so that the round has the whole budget. */
function onlyRounds(round) {
  const { sidecar } = installed({ hasAdminKey: false, onStart: 'keep' });
  sidecar.readers.round = round;
  sidecar.delays.home = NEVER;
  sidecar.start();
  return sidecar;
}

describe('the request budget', () => {
  test('a watch that is off audits nothing', () => {
    const sidecar = auditing({}, { watchRate: 0 });
    sidecar.waitForWatch();
    expect([...sidecar.reads('home'), ...sidecar.reads('round')]).toEqual([]);
  });

  test.each([1, 2])('at a rate of %i the home page is compared at a steady pace', (watchRate) => {
    const sidecar = auditing({}, { watchRate });
    const gap = (WATCH.intervalsPerHomePage * REQUEST) / watchRate;
    sidecar.wait(2.5 * gap);
    expect(sidecar.readTimes('home')).toEqual([0, gap, 2 * gap]);
  });

  test("every other comparison of the home page asks for Ghost's boot mark", () => {
    const sidecar = auditing({ home: ({ withMark }) => ({ ...COMPARED, bootMark: withMark && 'first' }) });
    sidecar.wait(MINUTE);
    expect(sidecar.reads('home').map(({ withMark }) => withMark)).toEqual([true, false, true, false, true]);
  });

  test.each([
    ['one request', {}, REQUEST],
    ['three requests', { requests: 3 }, 3 * REQUEST],
    ['no request', { requests: 0 }, REQUEST],
    ['a render that is not yet slow', { renderMs: WATCH.slowRender }, REQUEST],
    ['a slow render', { renderMs: 2000 }, 8000],
    ['a very slow render', { renderMs: MINUTE }, WATCH.maxPause],
  ])('a step of a round with %s is paid for before the next', (_, step, gap) => {
    const sidecar = onlyRounds(() => ({ ...COMPARED, ...step }));
    sidecar.wait(MINUTE);
    expect(gapsOf(sidecar.readTimes('round')).at(-1)).toBe(gap);
  });

  test("the home page and a poll's requests are paid for from the same budget", () => {
    const sidecar = auditing({}, { hasAdminKey: true });
    sidecar.readers.round = () => COMPARED;
    sidecar.wait(MINUTE);
    const requests = 7 * (sidecar.reads('poll').length - 1) + sidecar.reads('home').length;
    expect(requests + sidecar.reads('round').length).toBe(Math.ceil(MINUTE / REQUEST));
  });

  test('one step is under way at a time', () => {
    const sidecar = auditing();
    Object.assign(sidecar.delays, { home: NEVER, round: NEVER });
    sidecar.wait(MINUTE);
    expect(sidecar.reads('home')).toHaveLength(2);
    expect(sidecar.reads('round')).toHaveLength(1);
  });

  test('failed steps are tried again with growing pauses', () => {
    const sidecar = onlyRounds(() => undefined);
    sidecar.wait(MINUTE);
    expect(gapsOf(sidecar.readTimes('round')).slice(0, 3)).toEqual([
      2 * REQUEST,
      4 * REQUEST,
      WATCH.maxRetry,
    ]);
  });

  test('only pages that were compared are counted', () => {
    const sidecar = auditing({ round: () => ({ requests: 1, renderMs: 10 }) });
    sidecar.settle();
    expect(sidecar.metrics.audited).toBe(1);
  });
});

describe('rounds', () => {
  test('each is reported with its length and its number of addresses', () => {
    const sidecar = auditing({ round: () => COMPARED });
    sidecar.answerNext('round', COMPARED);
    sidecar.answerNext('round', { ...COMPARED, roundSize: 7 });
    sidecar.answerNext('round', { ...COMPARED, roundSize: 0 });
    expect(sidecar.metrics.rounds).toEqual([
      { ms: REQUEST + READ_MS, addresses: 7 },
      { ms: READ_MS, addresses: 0 },
    ]);
  });

  test('a short one does not begin again at once', () => {
    const sidecar = auditing();
    sidecar.wait(20_000);
    expect(gapsOf(sidecar.readTimes('round'))).toEqual([WATCH.minIntervalsPerRound * REQUEST]);
  });

  /** A sidecar whose round has just ended, on a site that has been quiet for this long. */
  function afterQuiet(ms) {
    const sidecar = auditing({ home: () => ({ ...COMPARED, bootMark: 'first' }) });
    sidecar.settle();
    sidecar.skip(ms - 6000);
    sidecar.answerNext('round', ROUND_ENDED);
    sidecar.forget();
    return sidecar;
  }

  test('the pause after one is half as long as the site has been quiet', () => {
    const sidecar = afterQuiet(4 * MINUTE);
    sidecar.waitForRead('round');
    expect(Math.round(sidecar.readTimes('round')[0] / 5000) * 5000).toBe(2 * MINUTE);
  });

  test('the pause is half an hour at most', () => {
    const sidecar = afterQuiet(10 * HOUR);
    sidecar.skip(29 * MINUTE);
    sidecar.waitForRead('round');
    expect(sidecar.readTimes('round')).toEqual([WATCH.maxIntervalsPerPause * REQUEST]);
  });

  const findOnHome = (flaw) => (sidecar) =>
    sidecar.answerNext('home', { ...COMPARED, suspect: suspect('/', { flaws: [flaw] }) });

  test.each([
    ['a change ends', (sidecar) => sidecar.receivePair(sidecar.ghost.retitle('a')), true],
    [
      'a start of Ghost ends',
      (sidecar) => sidecar.answerNext('home', { ...COMPARED, bootMark: 'new' }),
      true,
    ],
    ['a page that differs ends', findOnHome(WORDING), true],
    ['a page that changes by itself does not end', findOnHome(NOISE), false],
  ])('%s the pause', (_, happen, isEnded) => {
    const sidecar = afterQuiet(HOUR);
    happen(sidecar);
    sidecar.settle();
    sidecar.wait(10_000);
    expect(sidecar.reads('round').length > 0).toBe(isEnded);
  });

  test('the first boot mark is no sign of a start, if the first comparison gave it', () => {
    const sidecar = auditing({ home: () => ({ ...COMPARED, bootMark: 'first' }) }, { hasAdminKey: true });
    sidecar.wait(20_000);
    expect(sidecar.reads('poll')).toHaveLength(1);
  });
});

/** A running sidecar in a round that never ends. */
function inRound(settings = {}) {
  const { sidecar } = running(settings);
  sidecar.readers.round = () => COMPARED;
  sidecar.waitForRead('round');
  sidecar.wait(READ_MS);
  sidecar.forget();
  return sidecar;
}

/** Has the audit find this page, and waits for the verdict. */
function find(sidecar, path, ...flaws) {
  sidecar.answerNext('round', { ...COMPARED, suspect: suspect(path, { flaws }) });
  sidecar.wait(WATCH.grace + READ_MS);
}

describe('a suspect', () => {
  test.each([true, false])(
    'is checked again after a grace, and holds up the round (key: %s)',
    (hasAdminKey) => {
      const sidecar = inRound({ hasAdminKey });
      sidecar.answerNext('round', { ...COMPARED, suspect: suspect('/a/') });
      sidecar.forget();
      sidecar.delays.suspect = 2000;
      sidecar.wait(WATCH.grace + 1999);
      expect(sidecar.reads('suspect')).toEqual([suspect('/a/')]);
      expect(sidecar.readTimes('suspect')).toEqual([WATCH.grace]);
      expect(sidecar.reads('round')).toEqual([]);
    },
  );

  test('waits for a poll, which may explain it', () => {
    const sidecar = inRound();
    sidecar.delays.poll = 5000;
    sidecar.answerNext('round', { ...COMPARED, suspect: suspect('/a/') });
    sidecar.forget();
    sidecar.settle();
    expect(sidecar.readTimes('suspect')).toEqual([5000]);
  });

  test.each([false, undefined])('is dropped when the check whether it is still stored gives %s', (found) => {
    const sidecar = inRound();
    sidecar.readers.suspect = () => found;
    find(sidecar, '/a/', GONE);
    sidecar.waitForRead('round');
    expect(sidecar.outcomes).toEqual([]);
  });

  test.each([
    ['/a/', 1],
    ['/', 2],
  ])('that is being checked when %s is found makes %i in all', (path, count) => {
    const sidecar = inRound();
    sidecar.delays.suspect = 20_000;
    find(sidecar, '/a/', WORDING);
    sidecar.answerNext('home', { ...COMPARED, suspect: suspect(path) });
    sidecar.waitForWatch();
    expect(sidecar.reads('suspect')).toHaveLength(count);
  });

  test('is still checked when another is settled first', () => {
    const sidecar = inRound();
    sidecar.answerNext('home', { ...COMPARED, suspect: suspect('/') });
    sidecar.delays.suspect = 13_000;
    sidecar.answerNext('home', { ...COMPARED, suspect: suspect('/a/') });
    sidecar.waitForWatch();
    expect(sidecar.reads('suspect').map(({ path }) => path)).toEqual(['/', '/a/']);
  });

  test.each([
    ['other words', [WORDING]],
    ['content that may be chance', [{ ...CONTENT, mayBeChance: true }]],
  ])('with %s is renewed quietly', (_, flaws) => {
    const sidecar = inRound();
    find(sidecar, '/a/', ...flaws);
    expect(sidecar.outcomes).toEqual(['expire address /a/']);
    expect(sidecar.purges[0].role).toBe('routine');
    expect(sidecar.metrics.stale).toEqual([]);
  });

  test.each([
    ['has other content', [WORDING, CONTENT]],
    ['has other content beside noise', [NOISE, CONTENT]],
    ['is gone', [WORDING, GONE]],
    ['is gone, however noisy it was', [{ ...GONE, isNoisy: true }]],
  ])('that %s is purged and counted as stale', (_, flaws) => {
    const sidecar = inRound();
    find(sidecar, '/a/', ...flaws);
    expect(sidecar.outcomes).toEqual(['purge address /a/']);
    expect(sidecar.purges[0]).toMatchObject({
      role: 'change',
      cause: { subject: '/a/', why: "it differed from Ghost's own page", source: 'audit' },
    });
    expect(sidecar.metrics.stale).toEqual(['/a/']);
  });

  test.each([
    ['Ghost has recorded no change', {}, () => {}, []],
    ['only the audit has purged', {}, (sidecar) => find(sidecar, '/b/', GONE), ['/b/']],
    ['a post has changed', {}, (sidecar) => sidecar.receivePair(sidecar.ghost.retitle('b')), ['/a/']],
    ['there is no key to tell', { hasAdminKey: false }, () => {}, ['/a/']],
  ])('with other content is stale only after a change: %s', (_, settings, happen, stale) => {
    const sidecar = inRound(settings);
    const stored = suspect('/a/', { flaws: [CONTENT], storedAt: sidecar.clock.now });
    sidecar.wait(1);
    happen(sidecar);
    sidecar.answerNext('round', { ...COMPARED, suspect: stored });
    sidecar.settle();
    expect(sidecar.metrics.stale).toEqual(stale);
  });

  test('that differs only where it changes by itself is renewed at once, even on the home page', () => {
    const sidecar = inRound();
    sidecar.answerNext('round', { ...COMPARED, suspect: suspect('/', { flaws: [NOISE] }) });
    expect(sidecar.outcomes).toEqual(['expire address /']);
    expect(sidecar.reads('suspect')).toEqual([]);
    sidecar.waitForRead('round');
    expect(gapsOf(sidecar.readTimes('round'))).toEqual([2 * REQUEST]);
  });
});

describe('suspects with a common cause', () => {
  function outcomesOf(paths, flaw, settings = {}) {
    const sidecar = inRound({ hasAdminKey: false, ...settings });
    for (const path of paths) find(sidecar, path, flaw);
    return sidecar.outcomes;
  }

  test('the home page alone expires the site', () => {
    const sidecar = inRound({ cardPages: 'keep' });
    find(sidecar, '/', WORDING);
    expect(sidecar.outcomes).toEqual(['expire site']);
    expect(sidecar.purges[0].role).toBe('change');
  });

  test('the third page expires the site, and the count begins again', () => {
    expect(outcomesOf(['/a/', '/b/', '/c/', '/d/', '/e/'], WORDING)).toEqual([
      ...['expire address /a/', 'expire address /b/', 'expire site'],
      ...['expire address /d/', 'expire address /e/'],
    ]);
  });

  test.each([
    [9, 'expire site'],
    [10, 'expire address /c/'],
  ])('a third page %i minutes later leads to "%s"', (minutes, outcome) => {
    const sidecar = inRound({ hasAdminKey: false });
    for (const path of ['/a/', '/b/']) find(sidecar, path, WORDING);
    sidecar.skip(minutes * MINUTE);
    find(sidecar, '/c/', WORDING);
    expect(sidecar.outcomes.at(-1)).toBe(outcome);
  });

  test.each([
    ['a feed', '/tag/news/rss/', {}],
    ['a file', '/sitemap.xml', {}],
    ['a page under CARD_PAGES=keep', '/c/', { cardPages: 'keep' }],
  ])('%s says nothing of other pages', (_, path, settings) => {
    expect(outcomesOf(['/a/', '/b/', path], CONTENT, settings).at(-1)).toBe(`purge address ${path}`);
  });

  test('a home page that is gone purges the site', () => {
    const sidecar = inRound();
    find(sidecar, '/', GONE);
    expect(sidecar.outcomes).toEqual(['purge site']);
    expect(sidecar.purges[0].cause).toMatchObject({
      why: 'the audit found stale pages, the last at /',
      source: 'audit',
    });
  });

  test('three pages that are gone purge the site', () => {
    expect(outcomesOf(['/a/', '/b/', '/c/'], GONE).at(-1)).toBe('purge site');
  });

  test('two that are gone, and one that differs, only expire it', () => {
    const sidecar = inRound();
    find(sidecar, '/a/', WORDING);
    for (const path of ['/b/', '/c/']) find(sidecar, path, GONE);
    expect(sidecar.outcomes.at(-1)).toBe('expire site');
  });

  test('one area of a theme expires the site twice in six hours at most', () => {
    const sidecar = inRound({ hasAdminKey: false });
    for (const pause of [0, 0, 5.9 * HOUR, 0.1 * HOUR]) {
      sidecar.skip(pause);
      find(sidecar, '/', CONTENT);
    }
    expect(sidecar.outcomes).toEqual(['expire site', 'expire site', 'expire address /', 'expire site']);
  });

  test('each area has its own count', () => {
    const sidecar = inRound({ hasAdminKey: false });
    for (const area of ['main', 'main', 'footer', 'main']) find(sidecar, '/', { ...WORDING, area });
    expect(sidecar.outcomes).toEqual(['expire site', 'expire site', 'expire site', 'expire address /']);
  });
});
