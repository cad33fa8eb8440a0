// When Ghost is polled, and what is purged for each discovery.
import { PAIRING, WATCH } from '../../../src/timing';
import { COMPARED, READ_MS, UPTIME_MS, installed, names, running } from './driver';
import { HASH, LONG_AGO, idOf, terms } from './ghost';

const CYCLE = WATCH.intervalsPerPoll * WATCH.requestInterval;
const NEXT_POLL = CYCLE - UPTIME_MS;

/** Makes a change whose webhooks are lost, and waits for the watch. */
function watched(change, options = {}) {
  const { ghost, sidecar } = running(options);
  change(ghost, sidecar);
  sidecar.waitForWatch();
  return sidecar;
}

describe('the watch', () => {
  test.each([1, 2])('at a rate of %i polls once a cycle, and purges nothing on a quiet site', (watchRate) => {
    const { sidecar } = installed({ watchRate });
    const cycle = CYCLE / watchRate;
    sidecar.start();
    sidecar.wait(2.5 * cycle);
    expect(sidecar.readTimes('poll')).toEqual([0, cycle, 2 * cycle]);
    expect(sidecar.purges).toHaveLength(1);
  });

  test.each([{ watchRate: 0 }, { hasAdminKey: false }])('does not poll with %j', (settings) => {
    expect(watched(() => {}, settings).reads('poll')).toEqual([]);
  });

  test('keeps its cycle when a delivery has Ghost polled in between', () => {
    const sidecar = watched((_, sidecar) => sidecar.receiveSiteChanged());
    expect(sidecar.readTimes('poll')).toEqual([PAIRING.overdue, NEXT_POLL]);
  });

  test('polls twice for a discovery, and gives its webhook time to come', () => {
    const sidecar = watched((ghost) => ghost.retitle('a'));
    const second = NEXT_POLL + READ_MS + PAIRING.overdue;
    expect(sidecar.readTimes('poll').slice(0, 2)).toEqual([NEXT_POLL, second]);
    expect(sidecar.purges).toMatchObject([
      { at: second + READ_MS + WATCH.grace, cause: { source: 'watch' }, plan: { expire: [] } },
    ]);
  });

  test('does not poll twice for what no reader sees', () => {
    const sidecar = watched((ghost) => ghost.log('label', 'edited'));
    expect(sidecar.readTimes('poll')).toEqual([NEXT_POLL]);
  });

  test.each([
    ['an edit', (ghost) => ghost.retitle('a'), 'purge post a'],
    ['a publication', (ghost) => ghost.publish('d'), 'purge post d'],
  ])('drops the discovery of %s whose webhook comes in that time', (_, change, outcome) => {
    const { ghost, sidecar } = running();
    const webhook = change(ghost);
    sidecar.wait(NEXT_POLL + 1000);
    sidecar.receivePair(webhook);
    sidecar.settle();
    expect(sidecar.outcomes).toEqual([outcome]);
    expect(sidecar.status.problems).toEqual([]);
  });

  test('blames no webhook for a discovery whose site.changed comes in that time', () => {
    const { ghost, sidecar } = running();
    ghost.editInBulk();
    sidecar.wait(NEXT_POLL + 1000);
    sidecar.forget();
    sidecar.receiveSiteChanged();
    sidecar.settle();
    expect(sidecar.purges).toMatchObject([{ at: PAIRING.overdue, cause: { source: 'webhook' } }]);
    expect(sidecar.status.problems).toEqual([]);
  });

  test.each([0, 5])('believes deliveries that come %i ms into a poll over its snapshot', (ms) => {
    const { ghost, sidecar } = running();
    sidecar.waitForRead('poll');
    sidecar.wait(ms);
    sidecar.receivePair(ghost.retitle('a'));
    sidecar.receivePair(ghost.publish('d'));
    sidecar.waitForWatch();
    expect(sidecar.outcomes).toEqual(['purge post a', 'purge post d']);
  });

  test('finds what a failed poll missed at the next one', () => {
    const sidecar = watched((ghost, sidecar) => {
      ghost.editMetadata('a');
      sidecar.answerNext('poll', undefined);
    });
    expect(sidecar.outcomes).toEqual(['purge post a']);
  });

  test("passes on the Content API key that the home page shows, and no other page's", () => {
    const sidecar = watched((_, sidecar) => {
      sidecar.answerNext('home', { ...COMPARED, contentKey: 'key' });
      sidecar.readers.home = () => ({ requests: 1, renderMs: 10 });
    });
    expect(sidecar.reads('poll').at(-1).all.contentKey).toBe('key');
  });

  test("asks for staff and for Ghost's configuration at the start, and not each time", () => {
    const { sidecar } = installed();
    sidecar.start();
    sidecar.waitForWatch();
    expect(sidecar.reads('poll').map(({ all }) => all)).toMatchObject([
      { staff: true, boot: true, logAfter: undefined },
      { staff: false, boot: false, logAfter: '000001', changedSince: undefined },
    ]);
  });

  test('polls at once, with the configuration, when Ghost has started again', () => {
    const { ghost, sidecar } = running();
    ghost.change(HASH.configuration);
    sidecar.answerNext('home', { ...COMPARED, bootMark: 'new' });
    sidecar.settle();
    expect(sidecar.outcomes).toEqual(['purge api']);
    expect(sidecar.reasons).toEqual(["Ghost's version or configuration has changed"]);
    sidecar.waitForWatch();
    expect(sidecar.reads('poll').at(-1).all.boot).toBe(false);
  });

  test("when it is off, each poll asks for Ghost's address and configuration", () => {
    const { ghost, sidecar } = running({ watchRate: 0 });
    ghost.change(HASH.configuration);
    sidecar.receiveSiteChanged();
    sidecar.settle();
    expect(sidecar.outcomes).toEqual(['purge api', 'purge site']);
  });
});

describe('the discovery of an entry', () => {
  test.each([
    [{}, 'body', []],
    [{ card: 'second' }, 'card', []],
    [{ title: 'Z' }, 'card', ['title']],
    [{ slug: 'z' }, 'card', ['slug']],
    [{ visibility: 'paid' }, 'access', ['visibility']],
    [{ tags: terms('news', 'sport') }, 'retagged', ['tags']],
    [{ tags: [], visibility: 'paid' }, 'listed', ['visibility', 'tags']],
    [{ authors: terms('guest') }, 'listed', ['authors']],
    [{ featured: true }, 'listed', ['featured']],
    [{ published_at: '2020-01-01T00:00:01.000Z' }, 'listed', ['published_at']],
    [{ published_at: '2020-01-01T00:00:00.999Z' }, 'body', []],
  ])('edited with %j has the impact "%s"', (fields, effect, changed) => {
    const sidecar = watched((ghost) => ghost.edit('a', fields));
    expect(sidecar.announced).toMatchObject([
      {
        kind: 'post',
        id: idOf('a'),
        effect,
        changed: [...changed, 'updated_at'],
        renamed: 'title' in fields || 'slug' in fields,
        justPublished: false,
        before: { slug: 'a', url: 'http://blog.test/a/' },
      },
    ]);
  });

  test('is made once', () => {
    const sidecar = watched((ghost) => {
      ghost.retitle('a');
      ghost.delete('b');
      ghost.publish('d');
    });
    sidecar.waitForWatch();
    expect(sidecar.outcomes).toEqual(['purge post a', 'purge post b', 'purge post d']);
  });

  test('that is paywalled may have changed its card with its body', () => {
    const { ghost, sidecar } = running();
    ghost.edit('a', { visibility: 'paid' });
    sidecar.waitForWatch();
    ghost.edit('a');
    sidecar.waitForWatch();
    expect(sidecar.announced.map(({ effect }) => effect)).toEqual(['access', 'card']);
  });

  test.each([
    [1000, 'card'],
    [CYCLE, 'body'],
  ])('%i ms after its delivery has the impact "%s", since only a poll learns its card', (ms, effect) => {
    const sidecar = watched((ghost, sidecar) => {
      sidecar.receivePair(ghost.retitle('a'));
      sidecar.wait(ms);
      ghost.edit('a');
    });
    expect(sidecar.announced[1].effect).toBe(effect);
  });

  test('is made for a later date than the last webhook gave', () => {
    const sidecar = watched((ghost, sidecar) => {
      sidecar.receivePair(ghost.retitle('a'));
      sidecar.wait(1000);
      ghost.store('a', { updated_at: ghost.date });
    });
    expect(sidecar.outcomes).toEqual(['purge post a', 'purge post a']);
  });

  test('is not made for a date that a webhook gave and Ghost did not store', () => {
    const sidecar = watched((ghost, sidecar) => {
      sidecar.receivePair(ghost.retitle('a'));
      ghost.store('a', { updated_at: LONG_AGO });
    });
    expect(sidecar.outcomes).toEqual(['purge post a']);
  });

  test.each([
    ['an older date', { updated_at: '2019-01-01T00:00:00.000Z' }],
    ['other tags', { tags: terms('sport', 'news') }],
  ])('is made for %s that the log does not show', (_, fields) => {
    expect(watched((ghost) => ghost.store('a', fields)).outcomes).toEqual(['purge post a']);
  });

  test.each([
    ['unpublished', (ghost) => ghost.unpublish('a')],
    ['gone with no action', (ghost) => ghost.drop('a')],
  ])('that is %s purges its old address', (_, change) => {
    const sidecar = watched(change);
    expect(sidecar.outcomes).toEqual(['purge post a']);
    expect(sidecar.announced).toMatchObject([
      { effect: 'removed', changed: [], after: { slug: 'a', url: undefined }, teaser: undefined },
    ]);
  });

  test('that is a page is purged, but not announced', () => {
    const sidecar = watched((ghost) => ghost.editMetadata('about'));
    expect(sidecar.outcomes).toEqual(['purge page about']);
    expect(sidecar.announced).toEqual([]);
  });

  test.each([
    [{ excerpt: 'Start' }, 'Start'],
    [{ excerpt: 'Start', custom_excerpt: 'Custom' }, 'Custom'],
    [{ excerpt: 'Secret', visibility: 'paid' }, ''],
  ])('published with %j is announced with the excerpt "%s"', (fields, excerpt) => {
    const sidecar = watched((ghost) => ghost.publish('d', { feature_image: 'd.png', ...fields }));
    expect(sidecar.announced).toMatchObject([
      {
        effect: 'listed',
        justPublished: true,
        teaser: { title: 'D', excerpt, uuid: 'uuid-d', image: 'd.png' },
      },
    ]);
  });

  test.each(['http://blog.test/404/', 'http://blog.test/p/uuid-d/'])('at %s has no address', (url) => {
    expect(watched((ghost) => ghost.publish('d', { url })).announced[0].after.url).toBeUndefined();
  });

  test('is made for an edit that shares its second with one that was delivered, and blames no webhook', () => {
    const sidecar = watched((ghost, sidecar) => {
      sidecar.receivePair(ghost.retitle('a'));
      ghost.editMetadata('a');
    });
    expect(sidecar.outcomes).toEqual(['purge post a', 'purge post a']);
    expect(sidecar.metrics.missed).toBe(0);
  });

  test('is made for an edit to metadata that is later than the last delivery', () => {
    const sidecar = watched((ghost, sidecar) => {
      sidecar.receivePair(ghost.retitle('a'));
      sidecar.wait(1000);
      ghost.editMetadata('a');
    });
    expect(sidecar.metrics.missed).toBe(1);
  });

  test('is not made when the last edit was delivered, though an earlier one was not', () => {
    const sidecar = watched((ghost, sidecar) => {
      ghost.editMetadata('a');
      sidecar.wait(1000);
      sidecar.receivePair(ghost.retitle('a'));
    });
    expect(sidecar.outcomes).toEqual(['purge post a']);
  });

  test('is not made for a webhook that came just before its action was logged', () => {
    const sidecar = watched((ghost, sidecar) => {
      sidecar.wait(900);
      sidecar.receivePair(ghost.editMetadata('a'));
      ghost.actions.at(-1).at += 1000;
    });
    expect(sidecar.outcomes).toEqual(['purge post a']);
  });

  test('is not made for many edits in one second that were all delivered', () => {
    const sidecar = watched((ghost, sidecar) => {
      for (const title of 'UVWXYZ') sidecar.receivePair(ghost.retitle('a', title));
    });
    expect(sidecar.purges).toHaveLength(6);
  });

  test("is not made for a draft's saves just before it was published", () => {
    const sidecar = watched((ghost, sidecar) => {
      ghost.saveDraft('d');
      sidecar.receivePair(ghost.publish('d'));
    });
    expect(sidecar.outcomes).toEqual(['purge post d']);
  });
});

describe('many discoveries at once', () => {
  const importing = (count) => (ghost) => names(count).forEach((name) => ghost.store(name));

  test.each([
    [10, true],
    [11, false],
  ])('%i new posts are purged one by one, and whether they are news is %s', (count, isNews) => {
    const sidecar = watched(importing(count));
    expect(sidecar.outcomes).toEqual(names(count).map((name) => `purge post ${name}`));
    expect(sidecar.announced.map(({ justPublished }) => justPublished)).toEqual(Array(count).fill(isNews));
  });

  test('a new post is still news beside many edits', () => {
    const sidecar = watched(
      (ghost) => {
        ghost.publish('d');
        names(11).forEach((name) => ghost.store(name, { updated_at: ghost.date }));
      },
      { posts: names(11) },
    );
    expect(sidecar.sitePurges).toEqual([]);
    expect(sidecar.announced[0].justPublished).toBe(true);
  });

  test.each([
    [200, []],
    [201, ['many posts have changed']],
  ])('%i discoveries purge the site for these reasons: %j', (count, reasons) => {
    const sidecar = watched((ghost) => names(count).forEach((code) => ghost.addOffer(code)));
    expect(sidecar.sitePurges.map(({ cause }) => cause.why)).toEqual(reasons);
  });

  test.each([
    [10, []],
    [11, ['many posts have changed at once']],
  ])('%i posts that change with no trace purge the site for these reasons: %j', (count, reasons) => {
    const change = (ghost) => names(count).forEach((name) => ghost.store(name, { featured: true }));
    const sidecar = watched(change, { posts: names(11) });
    expect(sidecar.sitePurges.map(({ cause }) => cause.why)).toEqual(reasons);
    expect(sidecar.metrics.missed).toBe(0);
  });
});

describe('other discoveries', () => {
  test.each([
    ['posts were edited in bulk', (ghost) => ghost.editInBulk()],
    ['posts were edited in bulk', (ghost) => ghost.log('page', 'deleted')],
    ['a setting was changed', (ghost) => ghost.changeSetting('is_private')],
    ['a setting was changed', (ghost) => ghost.log('setting', 'edited')],
    ['a tag was deleted', (ghost) => ghost.log('tag', 'deleted')],
    ['an offer has changed whose address is not known', (ghost) => ghost.log('offer', 'edited')],
    [
      'a setting has changed',
      (ghost) => {
        ghost.change(HASH.settings);
        ghost.change(HASH.shownSettings);
      },
    ],
    ['the theme has changed', (ghost) => ghost.change(HASH.theme)],
    ['a recommendation has changed', (ghost) => ghost.change(HASH.recommendations)],
    [
      "Ghost's database has been replaced, or has logged more than can be followed",
      (ghost) => ghost.restoreDatabase(),
    ],
  ])('the site is purged once when %s', (why, change) => {
    const sidecar = watched(change);
    sidecar.waitForWatch();
    expect(sidecar.outcomes).toEqual(['purge site']);
    expect(sidecar.reasons).toEqual([why]);
  });

  test("the site is purged when the site's address has changed", () => {
    const sidecar = watched((ghost, sidecar) => {
      ghost.change(HASH.address);
      sidecar.start();
    });
    expect(sidecar.reasons).toEqual([expect.stringContaining("the site's address has changed")]);
  });

  test.each([
    ['api_key', 'refreshed', 'a key was replaced or deleted'],
    ['integration', 'deleted', 'a key was replaced or deleted'],
  ])('the Content API is purged for the action "%s %s"', (resource, event, why) => {
    const sidecar = watched((ghost) => ghost.log(resource, event));
    expect(sidecar.purges).toMatchObject([
      { plan: { purge: ['api', 'portal'] }, cause: { change: 'api', subject: 'The Content API', why } },
    ]);
  });

  test('an offer purges the addresses that end in its code, and the status page does not give the code away', () => {
    const [{ plan, cause }] = watched((ghost) => ghost.addOffer('spring')).purges;
    expect(plan).toMatchObject({ purge: ['s:spring', 'api', 'portal'], paths: ['/spring/'] });
    expect(JSON.stringify([cause, plan.what])).not.toContain('spring');
  });

  test('a new tag purges the Content API', () => {
    const sidecar = watched((ghost) => ghost.log('tag', 'added'));
    expect(sidecar.purges).toMatchObject([{ plan: { purge: ['api'] }, cause: { why: 'it was added' } }]);
  });

  test.each([
    ['a new integration', (ghost) => ghost.log('integration', 'added')],
    ['a member', (ghost) => ghost.log('member', 'edited', { resourceId: 'member' })],
    ['a tag made by saving a post', (ghost) => ghost.log('tag', 'added', { isContinued: true })],
    ['a draft', (ghost) => ghost.saveDraft('d')],
    ['a mail setting', (ghost) => ghost.changeSetting('mailgun_domain')],
    ['an unseen setting with no action', (ghost) => ghost.change(HASH.settings)],
    ['a part that Ghost does not give', (ghost) => delete ghost.hashes[HASH.tiers]],
    ["an author's preference", (ghost) => ghost.editStaff('owner', {})],
    ['the new slug of staff with no posts', (ghost) => ghost.editStaff('guest', { slug: 'news' })],
  ])('nothing is purged for %s', (_, change) => {
    expect(watched(change).outcomes).toEqual([]);
  });

  test.each([
    ['a setting', (ghost) => ghost.changeSetting('is_private')],
    ['an author', (ghost) => ghost.editStaff('owner')],
  ])('a change to %s in the same second as a purge of the site may have followed it', (_, change) => {
    const { ghost, sidecar } = running();
    sidecar.wait(500);
    sidecar.receive({ post: {} });
    change(ghost);
    sidecar.waitForWatch();
    expect(sidecar.outcomes).toEqual(['purge site', 'purge site']);
  });

  test.each([
    ['a scheduled post', 'd'],
    ['a post with a new date', 'a'],
  ])('%s is not put down to a bulk edit that a purge of the site has covered', (_, name) => {
    const { ghost, sidecar } = running();
    ghost.editInBulk();
    sidecar.wait(1000);
    ghost.failure = 'Down.';
    sidecar.receive({ post: {} });
    ghost.store(name, { updated_at: ghost.date });
    ghost.failure = undefined;
    sidecar.settle();
    expect(sidecar.outcomes).toEqual(['purge site', `purge post ${name}`]);
  });

  test('a bulk edit after a purge of the site is not covered by an earlier one that was', () => {
    const { ghost, sidecar } = running();
    ghost.failure = 'Down.';
    ghost.editInBulk();
    sidecar.wait(1500);
    sidecar.receive({ post: {} });
    ghost.editInBulk();
    ghost.failure = undefined;
    sidecar.settle();
    expect(sidecar.outcomes).toEqual(['purge site', 'purge site']);
  });
});

describe('staff', () => {
  test('an author who is removed purges the site once', () => {
    const sidecar = watched((ghost) => {
      ghost.staff = ghost.staff.slice(1);
      ghost.log('user', 'deleted', { resourceId: idOf('owner') });
    });
    sidecar.waitForWatch();
    expect(sidecar.reasons).toEqual(['an author has changed']);
  });

  test("an author's change that has no action of its own purges the site, and blames no webhook", () => {
    const sidecar = watched((ghost) => {
      ghost.editStaff('owner');
      ghost.actions.at(-1).resourceId = idOf('guest');
    });
    expect(sidecar.outcomes).toEqual(['purge site']);
    expect(sidecar.metrics.missed).toBe(0);
  });

  test('an author who was removed is forgotten', () => {
    const { ghost, sidecar } = running();
    ghost.staff = ghost.staff.slice(1);
    ghost.log('user', 'deleted', { resourceId: idOf('owner') });
    sidecar.waitForWatch();
    sidecar.forget();
    ghost.editStaff('guest');
    sidecar.waitForWatch();
    expect(sidecar.outcomes).toEqual([]);
  });

  test('a writer who is first seen under a post is watched from then on', () => {
    const { ghost, sidecar } = running();
    ghost.staff = [...ghost.staff, { id: idOf('new'), slug: 'new', shown: 'first' }];
    sidecar.receivePair(ghost.publish('d', { authors: terms('new') }));
    sidecar.waitForWatch();
    ghost.editStaff('new');
    sidecar.waitForWatch();
    expect(sidecar.outcomes).toEqual(['purge post d', 'purge site']);
  });

  test('a new slug purges the site if a delivery has shown it under a post already', () => {
    const { ghost, sidecar } = running();
    ghost.editStaff('guest', { slug: 'writer' });
    sidecar.receivePair(ghost.publish('d', { authors: terms('writer') }));
    sidecar.waitForWatch();
    expect(sidecar.outcomes).toEqual(['purge post d', 'purge site']);
  });
});

describe('a site with more posts than one request gets', () => {
  const LARGE = { posts: [...'abcde'], pageSize: 2 };
  /** So large that it is still being read when the test begins, and at the watch's next poll. */
  const UNREAD = { posts: names(20), pageSize: 1 };
  const slicesOf = (sidecar) => sidecar.reads('poll').flatMap(({ all, slices }) => (all ? [] : slices.post));

  /** Waits until the first reading is over. */
  function read() {
    const { ghost, sidecar } = running(LARGE);
    sidecar.settle();
    sidecar.forget();
    return { ghost, sidecar };
  }

  test.each([1, 0])('is read slice by slice at a rate of %i, which purges nothing', (watchRate) => {
    const { sidecar } = installed({ ...LARGE, watchRate });
    sidecar.start();
    sidecar.wait(20_000);
    expect(slicesOf(sidecar)).toEqual(['', idOf('b'), idOf('d')]);
    expect(sidecar.purges).toHaveLength(1);
    expect(sidecar.announced).toEqual([]);
  });

  test('is read at a pace of one slice for two requests of the budget', () => {
    const { sidecar } = installed({ ...LARGE, watchRate: 0 });
    sidecar.start();
    sidecar.settle();
    sidecar.settle();
    expect(sidecar.readTimes('poll')).toEqual([
      0,
      2 * WATCH.requestInterval,
      4 * WATCH.requestInterval,
      6 * WATCH.requestInterval,
    ]);
  });

  test.each([{ failure: 'Down.' }, { refusal: 'No.' }])('is read on after a pause for %j', (trouble) => {
    const { ghost, sidecar } = installed({ ...LARGE, watchRate: 0 });
    sidecar.start();
    Object.assign(ghost, trouble);
    sidecar.wait(11_000);
    const first = 2 * WATCH.requestInterval;
    expect(sidecar.readTimes('poll')).toEqual([0, first, first + READ_MS + WATCH.maxRetry]);
  });

  test('is read anew after a crash during its first reading, which purges nothing', () => {
    const { sidecar } = installed(LARGE);
    sidecar.start();
    sidecar.wait(1000);
    sidecar.start();
    sidecar.wait(20_000);
    expect(slicesOf(sidecar)).toEqual(['', idOf('b'), idOf('d')]);
    expect(sidecar.outcomes).toEqual([]);
  });

  test('has a post purged that is missing from its slice, though the number of posts is the same', () => {
    const { ghost, sidecar } = read();
    ghost.drop('a');
    ghost.store('z');
    sidecar.waitForWatch();
    expect(sidecar.outcomes).toEqual(['purge post a']);
  });

  test('is not read again after a restart', () => {
    const { sidecar } = read();
    sidecar.start();
    sidecar.wait(20_000);
    expect(slicesOf(sidecar)).toEqual([]);
    expect(sidecar.outcomes).toEqual([]);
  });

  test('has one slice checked at each routine poll, round and round', () => {
    const { ghost, sidecar } = read();
    ghost.store('e', { tags: [] });
    sidecar.wait(4 * CYCLE);
    const slices = sidecar.reads('poll').map(({ slices }) => slices);
    expect(slices).toEqual(['', idOf('b'), idOf('d'), idOf('d'), ''].map((post) => ({ post })));
    expect(sidecar.purges[0].cause.change).toBe('post e');
    expect(sidecar.sitePurges).toEqual([]);
  });

  test('has none checked by the poll for a delivery', () => {
    const { sidecar } = read();
    sidecar.receiveSiteChanged();
    sidecar.wait(1000);
    expect(sidecar.reads('poll').map(({ slices }) => slices)).toEqual([{}]);
  });

  test('has a scheduled post purged as soon as it is among the latest', () => {
    const { ghost, sidecar } = read();
    ghost.store('z', { updated_at: ghost.date });
    sidecar.waitForWatch();
    expect(sidecar.outcomes).toEqual(['purge post z']);
  });

  test('is purged when the number of its posts has changed, and blames no webhook', () => {
    const { ghost, sidecar } = read();
    ghost.drop('e');
    sidecar.waitForWatch();
    expect(sidecar.reasons[0]).toBe('the number of posts has changed');
    expect(sidecar.metrics.missed).toBe(0);
  });

  test.each([
    ['a bulk edit', (ghost) => ghost.editInBulk([...'abcde'], { featured: true })],
    ['a bulk edit of pages', (ghost) => ghost.log('page', 'edited')],
    ['a deleted tag', (ghost) => ghost.log('tag', 'deleted')],
    ["an author's new slug", (ghost) => ghost.editStaff('owner', { slug: 'boss' })],
    ['an import of old posts', (ghost) => ghost.store('z')],
    ['a restored database', (ghost) => ghost.restoreDatabase()],
  ])('is purged once and read again after %s', (_, change) => {
    const { ghost, sidecar } = read();
    sidecar.wait(CYCLE);
    sidecar.forget();
    change(ghost);
    sidecar.wait(2 * CYCLE);
    expect(sidecar.outcomes).toEqual(['purge site']);
    expect(slicesOf(sidecar)).toEqual(['', idOf('b'), idOf('d')]);
  });

  test.each([
    ['a new tag', (ghost) => ghost.log('tag', 'added')],
    ["a tag's details", (ghost) => ghost.editTag('news')],
    ["an author's details", (ghost) => ghost.editStaff('owner')],
    ['a setting', (ghost) => ghost.changeSetting('is_private')],
    ['an edit', (ghost) => ghost.retitle('e')],
  ])('is not read again after %s', (_, change) => {
    const { ghost, sidecar } = read();
    change(ghost);
    sidecar.receiveSiteChanged();
    sidecar.waitForWatch();
    expect(slicesOf(sidecar)).toEqual([]);
  });

  test.each([
    ['a new slug', { slug: 'z' }, 'purge post z'],
    ['a new date', { published_at: '2021-01-01T00:00:00.000Z' }, 'purge post e'],
  ])('has %s purged even while it is read again', (_, fields, outcome) => {
    const { ghost, sidecar } = read();
    ghost.editInBulk();
    sidecar.receiveSiteChanged();
    sidecar.wait(1000);
    ghost.store('e', fields);
    sidecar.waitForWatch();
    expect(sidecar.outcomes).toEqual(['purge site', outcome]);
  });

  test('is read again when many posts have changed with no trace', () => {
    const { ghost, sidecar } = running({ posts: names(12), pageSize: 11 });
    sidecar.settle();
    sidecar.forget();
    for (const name of names(12)) ghost.store(name, { featured: true });
    sidecar.wait(2 * CYCLE);
    expect(sidecar.outcomes).toEqual(['purge site']);
    expect(slicesOf(sidecar)).toEqual(['', idOf('p110')]);
  });

  test.each([
    ['a post has changed whose old address is not known', (ghost) => ghost.retitle('p119'), 1],
    ['the number of posts has changed', (ghost) => ghost.drop('p119'), 0],
    ['an author has changed', (ghost) => ghost.editStaff('guest'), 1],
  ])('is purged during its first reading when %s', (why, change, missed) => {
    const sidecar = watched(change, UNREAD);
    expect(sidecar.reasons).toEqual([why]);
    expect(sidecar.metrics.missed).toBe(missed);
  });

  test.each([
    [
      'a delivered publication',
      (ghost, sidecar) => sidecar.receivePair(ghost.publish('z')),
      ['purge post z'],
    ],
    [
      'a new page',
      (ghost) => {
        ghost.drop('about');
        ghost.publish('z', { kind: 'page' });
      },
      ['purge page z', 'purge page about'],
    ],
    ['an edit to a post that has been read', (ghost) => ghost.retitle('p100'), ['purge post p100']],
    ['a draft', (ghost) => ghost.saveDraft('z'), []],
  ])('is not purged during its first reading for %s', (_, change, outcomes) => {
    expect(watched(change, UNREAD).outcomes).toEqual(outcomes);
  });
});
