// What a delivery purges, and whether a site.changed is explained.
import { PAIRING } from '../../../src/timing';
import { postEvent } from '../../support/payloads';
import { NEVER, READ_MS, running } from './driver';
import { idOf, terms } from './ghost';

const NEW_TAG = { event: 'tag.added', tag: { current: { slug: 'fresh' }, previous: {} } };
const DELETED_TAG = { event: 'tag.deleted', tag: { current: {}, previous: { slug: 'old' } } };
const UNREADABLE = { event: 'post.edited', post: {} };
const SECOND = '.'.repeat(10);

/** In a script S is a site.changed, P the edit of a further post, and a dot 100 ms. */
function play(sidecar, script) {
  for (const [index, step] of [...script].entries()) {
    if (step === 'S') sidecar.receiveSiteChanged();
    if (step === 'P') sidecar.receive(postEvent(`post-${index}`));
    if (step === '.') sidecar.wait(100);
  }
}

const sitePurgeTimes = (sidecar) => sidecar.sitePurges.map(({ at }) => at);

describe('without an Admin key', () => {
  const withoutKey = () => running({ hasAdminKey: false, watchRate: 0 });

  test.each([
    ['a post explains the site.changed before it', 'S.P', 0],
    ['a post explains the site.changed after it', 'P.S', 0],
    ['a site.changed alone purges the site', 'S', 1],
    ['a post explains only one site.changed before it', 'SPS', 1],
    ['a post explains only one site.changed after it', 'PSS', 1],
    ['two posts explain two', 'PPSS', 0],
    ['one purge of the site covers all that wait', 'SS', 1],
    ['a post long before explains nothing', `P${SECOND}S`, 1],
    ['a post long after explains nothing', `S${SECOND}P`, 1],
    ['a long script of edits never purges the site', 'SP.'.repeat(60), 0],
    ['the other half of a covered site.changed explains no later one', 'S.......S.P.S', 2],
    ['a site.changed that was covered long ago claims no post', `S${SECOND}PS`, 1],
  ])('%s', (_, script, purges) => {
    const { sidecar } = withoutKey();
    play(sidecar, script + SECOND);
    expect(sidecar.sitePurges).toHaveLength(purges);
  });

  test('an unexplained site.changed purges the site when the window closes, and says why', () => {
    const { sidecar } = withoutKey();
    sidecar.receiveSiteChanged();
    sidecar.settle();
    expect(sidecar.purges).toMatchObject([{ at: PAIRING.window, role: 'change' }]);
    expect(sidecar.purges[0].cause).toEqual({
      change: 'site',
      subject: 'The site',
      why: 'no post or page event explains a site.changed',
      told: "changed in a way that Ghost does not name, as by redirects or a theme's settings",
      source: 'webhook',
    });
    expect(sidecar.reads('poll')).toEqual([]);
  });

  test.each([
    [PAIRING.window, 0],
    [PAIRING.window + 1, 1],
  ])('a site.changed %i ms after a post purges the site %i times', (ms, purges) => {
    const { sidecar } = withoutKey();
    play(sidecar, 'P');
    sidecar.wait(ms);
    play(sidecar, `S${SECOND}`);
    expect(sidecar.sitePurges).toHaveLength(purges);
  });

  test('a script that never pauses passes a surplus site.changed along for a limited time', () => {
    const { sidecar } = withoutKey();
    play(sidecar, `S${'.PS'.repeat(55)}`);
    expect(sitePurgeTimes(sidecar)).toEqual([PAIRING.maxSurplus]);
  });

  test('the deliveries of one action explain one site.changed', () => {
    const { ghost, sidecar } = withoutKey();
    const webhook = ghost.retitle('a');
    sidecar.receive(webhook);
    sidecar.receive({ ...webhook, event: 'post.tag.attached' });
    sidecar.receive({ ...webhook, event: 'post.edited' });
    play(sidecar, `SS${SECOND}`);
    expect(sidecar.sitePurges).toHaveLength(1);
  });

  test.each([
    [PAIRING.sameAction, 1],
    [PAIRING.sameAction + 1, 0],
  ])('the same edit again after %i ms purges the site %i times', (ms, purges) => {
    const { sidecar } = withoutKey();
    sidecar.receivePair(postEvent('a'));
    sidecar.wait(ms);
    sidecar.receivePair(postEvent('a'));
    sidecar.settle();
    expect(sidecar.sitePurges).toHaveLength(purges);
  });

  test('a draft purges nothing and explains nothing', () => {
    const { ghost, sidecar } = withoutKey();
    sidecar.receivePair(ghost.saveDraft('draft'));
    expect(sidecar.outcomes).toEqual([]);
    sidecar.settle();
    expect(sidecar.outcomes).toEqual(['purge site']);
  });

  test('an edited tag purges the site at once, and its site.changed does not again', () => {
    const { ghost, sidecar } = withoutKey();
    sidecar.receive(ghost.editTag('news'));
    sidecar.receiveSiteChanged();
    sidecar.settle();
    expect(sidecar.purges).toMatchObject([
      { at: 0, cause: { change: 'tag news', subject: 'A tag', why: 'it was edited', source: 'webhook' } },
    ]);
    expect(sidecar.outcomes).toEqual(['purge site']);
  });

  test('a new tag purges the Content API, and its site.changed the site', () => {
    const { sidecar } = withoutKey();
    sidecar.receivePair(NEW_TAG);
    sidecar.settle();
    expect(sidecar.outcomes).toEqual(['purge tag fresh', 'purge site']);
  });

  test('an open pairing is marked, and counts as busy, until it is decided', () => {
    const { sidecar } = withoutKey();
    play(sidecar, 'S');
    expect([...sidecar.marks]).toEqual(['pairing']);
    expect(sidecar.status).toMatchObject({ isBusy: true, isAskingGhost: false });
    play(sidecar, 'P');
    expect([...sidecar.marks]).toEqual([]);
    expect(sidecar.status.isBusy).toBe(false);
  });

  test.each([
    [50, 50],
    [600, PAIRING.overdue],
  ])('a pairing that waited %i ms stays open %i ms more, in case it took the wrong one', (waited, more) => {
    const { sidecar } = withoutKey();
    play(sidecar, 'S');
    sidecar.wait(waited);
    play(sidecar, 'P');
    sidecar.wait(more - 1);
    expect(sidecar.status.isBusy).toBe(true);
    sidecar.wait(1);
    expect(sidecar.status.isBusy).toBe(false);
  });

  test('no post is remembered, since no poll could use it', () => {
    const { ghost, sidecar } = withoutKey();
    const facts = new Map(sidecar.facts);
    sidecar.receivePair(ghost.publish('d'));
    expect(sidecar.facts).toEqual(facts);
  });
});

describe("a post's delivery", () => {
  test('purges the post at once, announces it, and costs no poll', () => {
    const { ghost, sidecar } = running();
    sidecar.receivePair(ghost.retitle('a'));
    sidecar.settle();
    expect(sidecar.outcomes).toEqual(['purge post a']);
    expect(sidecar.purges).toMatchObject([{ at: 0, role: 'change', cause: { source: 'webhook' } }]);
    expect(sidecar.purges[0].plan.expire).toContain('card:a');
    expect(sidecar.announced).toMatchObject([{ id: idOf('a'), effect: 'card' }]);
    expect(sidecar.reads('poll')).toEqual([]);
  });

  test('is purged each time that it comes, but told of once', () => {
    const { ghost, sidecar } = running();
    const webhook = ghost.retitle('a');
    sidecar.receive(webhook);
    sidecar.receive(webhook);
    expect(sidecar.purges.map(({ role }) => role)).toEqual(['change', 'routine']);
    expect(sidecar.purges[1].plan).toEqual(sidecar.purges[0].plan);
  });

  test("is told of though an earlier delivery of its action looked like a draft's", () => {
    const { ghost, sidecar } = running({ hasAdminKey: false });
    const webhook = ghost.unpublish('a');
    sidecar.receive({ event: 'post.edited', post: { ...webhook.post, previous: {} } });
    sidecar.receive(webhook);
    expect(sidecar.purges.map(({ role }) => role)).toEqual(['change']);
  });

  test.each([
    ['a retitled post', (ghost) => ghost.retitle('a'), 'purge post a'],
    ['a retitled page', (ghost) => ghost.retitle('about'), 'purge page about'],
    ['a new post', (ghost) => ghost.publish('d'), 'purge post d'],
    ['a new slug', (ghost) => ghost.edit('a', { slug: 'z' }), 'purge post z'],
    ['new tags', (ghost) => ghost.edit('a', { tags: terms('x'), featured: true }), 'purge post a'],
    ['an edit to metadata', (ghost) => ghost.editMetadata('a'), 'purge post a'],
    ['an unpublished post', (ghost) => ghost.unpublish('a'), 'purge post a'],
    ['a deleted post', (ghost) => ghost.delete('a'), 'purge post a'],
  ])('of %s leaves nothing for the watch to find', (_, change, outcome) => {
    const { ghost, sidecar } = running();
    sidecar.receivePair(change(ghost));
    sidecar.waitForWatch();
    expect(sidecar.outcomes).toEqual([outcome]);
    expect(sidecar.status.problems).toEqual([]);
  });

  test('that follows a lost one purges the old address too, and expires nothing', () => {
    const { ghost, sidecar } = running();
    ghost.edit('a', { slug: 'z', excerpt: 'Words' });
    sidecar.receivePair(ghost.retitle('a'));
    expect(sidecar.outcomes).toEqual(['purge post z', 'purge post z']);
    expect(sidecar.purges[1]).toMatchObject({ cause: { source: 'webhook' }, plan: { expire: [] } });
    expect(sidecar.purges[1].plan.purge).toContain('s:a');
    expect(sidecar.announced[1]).toMatchObject({ changed: ['slug', 'title', 'updated_at'] });
    expect(sidecar.announced[1].teaser.excerpt).toBe('Words');
  });

  test('that follows a lost edit of the first paragraph reaches the pages that show the oldest text', () => {
    const { ghost, sidecar } = running();
    const { opening } = ghost.entries.get(idOf('a'));
    ghost.edit('a', { html: '<p>Second.</p>' });
    sidecar.receivePair(ghost.edit('a', { html: '<p>Third.</p>' }));
    expect(sidecar.purges[1].plan.purge).toContain(`text:${opening}`);
  });

  test('of a new first paragraph is no sign of a lost one when it comes twice', () => {
    const { ghost, sidecar } = running();
    const webhook = ghost.edit('a', { html: '<p>Second.</p>' });
    sidecar.receive(webhook);
    sidecar.receive(webhook);
    expect(sidecar.purges.map(({ role }) => role)).toEqual(['change', 'routine']);
  });

  test('of an edit to a post that was never seen stands for its lost publication', () => {
    const { ghost, sidecar } = running();
    ghost.publish('d');
    sidecar.receive(ghost.retitle('d'));
    expect(sidecar.announced.map(({ effect }) => effect)).toEqual(['card', 'listed']);
  });

  test('does not while the posts are still being read', () => {
    const { ghost, sidecar } = running({ posts: [...'abcdefghijklm'], pageSize: 1 });
    sidecar.receive(ghost.retitle('m'));
    expect(sidecar.announced.map(({ effect }) => effect)).toEqual(['card']);
  });

  test('of a draft that was last seen published stands for its lost unpublishing', () => {
    const { ghost, sidecar } = running();
    ghost.unpublish('a');
    sidecar.receive(ghost.saveDraft('a'));
    expect(sidecar.outcomes).toEqual(['purge post a']);
    expect(sidecar.announced.map(({ effect }) => effect)).toEqual(['none', 'removed']);
  });

  test('of a removal after a lost new slug purges both addresses', () => {
    const { ghost, sidecar } = running();
    ghost.edit('a', { slug: 'z' });
    sidecar.receive(ghost.delete('a'));
    expect(sidecar.outcomes).toEqual(['purge post z', 'purge post a']);
  });

  test('with a new date that it does not mention is one change', () => {
    const { ghost, sidecar } = running();
    ghost.edit('a');
    sidecar.receive(ghost.editMetadata('a'));
    expect(sidecar.outcomes).toEqual(['purge post a']);
  });
});

describe('with an Admin key', () => {
  test('an overdue site.changed has Ghost polled, and purges the site if nothing explains it', () => {
    const { sidecar } = running();
    sidecar.receiveSiteChanged();
    sidecar.settle();
    expect(sidecar.readTimes('poll')).toEqual([PAIRING.overdue]);
    expect(sitePurgeTimes(sidecar)).toEqual([PAIRING.window]);
  });

  test('under CARD_PAGES=purge a poll that does not answer is waited for only a little longer', () => {
    const { sidecar } = running({ cardPages: 'purge' });
    sidecar.delays.poll = NEVER;
    sidecar.receiveSiteChanged();
    expect(sidecar.status.isAskingGhost).toBe(false);
    sidecar.wait(PAIRING.overdue);
    expect(sidecar.status.isAskingGhost).toBe(true);
    sidecar.settle();
    expect(sitePurgeTimes(sidecar)).toEqual([PAIRING.windowWhilePolling]);
    expect(sidecar.status).toMatchObject({ isAskingGhost: false, isBusy: true });
  });

  test('a post without its site.changed has Ghost polled for a bulk edit held up beside it', () => {
    const { ghost, sidecar } = running();
    sidecar.receive(ghost.retitle('a'));
    ghost.editInBulk();
    sidecar.wait(500);
    expect(sitePurgeTimes(sidecar)).toEqual([PAIRING.overdue + READ_MS]);
  });

  test.each([
    [2000, 0],
    [PAIRING.heldUp + 1, 1],
  ])('a site.changed held up for %i ms purges the site %i times', (ms, purges) => {
    const { ghost, sidecar } = running();
    sidecar.receive(ghost.retitle('a'));
    sidecar.wait(ms);
    sidecar.receiveSiteChanged();
    sidecar.settle();
    expect(sidecar.sitePurges).toHaveLength(purges);
  });

  test('a site.changed that was held up purges the site if Ghost cannot be polled', () => {
    const { ghost, sidecar } = running();
    ghost.failure = 'Down.';
    sidecar.receive(ghost.retitle('a'));
    play(sidecar, `${SECOND}${SECOND}S${SECOND}`);
    expect(sidecar.sitePurges).toHaveLength(1);
  });

  test('a script of edits does not put off the poll that finds a bulk edit', () => {
    const { ghost, sidecar } = running();
    ghost.editInBulk();
    play(sidecar, `S${'.PS'.repeat(4)}`);
    expect(sitePurgeTimes(sidecar)).toEqual([PAIRING.overdue + READ_MS]);
  });

  test('a site.changed that comes after a poll has begun gets a poll of its own', () => {
    const { ghost, sidecar } = running();
    sidecar.delays.poll = 150;
    ghost.log('label', 'edited');
    ghost.log('label', 'edited');
    play(sidecar, 'S...');
    ghost.changeSetting('is_private');
    play(sidecar, `S${SECOND}`);
    expect(sidecar.readTimes('poll')).toEqual([PAIRING.overdue, 300 + PAIRING.overdue]);
    expect(sidecar.reasons).toEqual(['a setting was changed']);
  });

  test.each([
    ['a new tag', (ghost) => ghost.log('tag', 'added'), ['purge tag']],
    ['an offer', (ghost) => ghost.addOffer('spring'), ['purge offer']],
    [
      'a post featured from the list',
      (ghost) => ghost.editFromList('a', { featured: true }),
      ['purge post a'],
    ],
    [
      'a draft featured from the list',
      (ghost) => ghost.log('post', 'edited', { resourceId: 'draft', bulkAction: 'featured' }),
      [],
    ],
    ['an edited label', (ghost) => ghost.log('label', 'edited'), []],
    ['a setting that no reader sees', (ghost) => ghost.changeSetting('shared_views'), []],
    ['staff with no posts', (ghost) => ghost.editStaff('guest'), []],
    ['a deleted scheduled post', (ghost) => ghost.log('post', 'deleted', { resourceId: 'due' }), []],
    ['an edit whose webhook is lost', (ghost) => ghost.retitle('a'), ['purge post a']],
    ['a lost edit of the body', (ghost) => ghost.edit('a'), ['purge post a']],
    ['a lost edit to metadata', (ghost) => ghost.editMetadata('a'), ['purge post a']],
    ['a lost publication', (ghost) => ghost.publish('d'), ['purge post d']],
  ])('%s explains one site.changed, if it is recent', (_, change, outcomes) => {
    const outcomesAfter = (script) => {
      const { ghost, sidecar } = running();
      change(ghost);
      play(sidecar, script);
      sidecar.settle();
      return sidecar.outcomes;
    };
    expect(outcomesAfter('S')).toEqual(outcomes);
    expect(outcomesAfter('SS')).toEqual([...outcomes, 'purge site']);
    expect(outcomesAfter(`${SECOND.repeat(4)}S`)).toEqual([...outcomes, 'purge site']);
  });

  test.each([
    ['a new label', (ghost) => ghost.log('label', 'added')],
    ['a tag made by saving a post', (ghost) => ghost.log('tag', 'added', { isContinued: true })],
    ['a replaced API key', (ghost) => ghost.log('api_key', 'refreshed')],
    ['a saved draft', (ghost) => ghost.saveDraft('draft')],
    ["a staff user's preference", (ghost) => ghost.editStaff('guest', {})],
  ])('%s explains no site.changed', (_, change) => {
    const { ghost, sidecar } = running();
    change(ghost);
    play(sidecar, `S${SECOND}`);
    expect(sidecar.sitePurges).toHaveLength(1);
  });

  test.each([0, 50])('deliveries that come %i ms into a poll know better than its snapshot', (ms) => {
    const { ghost, sidecar } = running();
    sidecar.delays.poll = 100;
    sidecar.receive(ghost.retitle('a', 'First'));
    sidecar.waitForRead('poll');
    sidecar.wait(ms);
    sidecar.receivePair(ghost.retitle('a', 'Second'));
    sidecar.receivePair(ghost.publish('d'));
    sidecar.settle();
    expect(sidecar.outcomes).toEqual(['purge post a', 'purge post a', 'purge post d']);
  });

  test('a deletion that a delivery has told of explains no second site.changed', () => {
    const { ghost, sidecar } = running();
    sidecar.receivePair(ghost.delete('a'));
    play(sidecar, `S${SECOND}`);
    expect(sidecar.outcomes).toEqual(['purge post a', 'purge site']);
  });

  test("a post's own webhook is waited for, since it tells more than a poll", () => {
    const { ghost, sidecar } = running();
    const webhook = ghost.retitle('a');
    play(sidecar, 'S.....');
    expect(sidecar.outcomes).toEqual([]);
    sidecar.receive(webhook);
    sidecar.settle();
    expect(sidecar.outcomes).toEqual(['purge post a']);
  });

  test.each([
    [READ_MS, PAIRING.overdue + READ_MS + PAIRING.ownWebhook],
    [900, PAIRING.windowWhilePolling],
  ])('after a poll of %i ms that wait ends at %i ms', (pollMs, at) => {
    const { ghost, sidecar } = running();
    sidecar.delays.poll = pollMs;
    ghost.retitle('a');
    sidecar.receiveSiteChanged();
    sidecar.settle();
    expect(sidecar.purges).toMatchObject([{ at, cause: { change: 'post a', source: 'webhook' } }]);
  });

  test.each([
    ['explains no further site.changed', SECOND, 1],
    ['counts as a new edit once it is too late to be the same', SECOND.repeat(6), 0],
  ])('a webhook that comes after a poll has counted its edit %s', (_, pause, purges) => {
    const { ghost, sidecar } = running();
    const webhook = ghost.retitle('a');
    play(sidecar, `S${pause}`);
    sidecar.receivePair(webhook);
    sidecar.settle();
    expect(sidecar.sitePurges).toHaveLength(purges);
  });

  test('a deleted tag purges the site once, after a poll, so that the purge covers what the poll shows', () => {
    const { ghost, sidecar } = running();
    ghost.store('a', { tags: [] });
    ghost.log('tag', 'deleted', { resourceId: idOf('old') });
    sidecar.receivePair(DELETED_TAG);
    sidecar.waitForWatch();
    expect(sidecar.outcomes).toEqual(['purge site']);
    expect(sidecar.purges).toMatchObject([
      { at: PAIRING.overdue + READ_MS, cause: { change: 'tag old', why: 'it was deleted' } },
    ]);
  });

  test('several tags share one purge, timed and named by the first', () => {
    const { ghost, sidecar } = running();
    sidecar.receivePair(DELETED_TAG);
    sidecar.wait(100);
    sidecar.receivePair({ ...DELETED_TAG, tag: { current: {}, previous: { slug: 'older' } } });
    ghost.failure = 'Down.';
    sidecar.settle();
    expect(sidecar.purges).toMatchObject([{ at: PAIRING.window, cause: { change: 'tag old' } }]);
  });

  test('a delivery that cannot be read purges the site at once', () => {
    const { sidecar } = running();
    sidecar.receive(UNREADABLE);
    expect(sidecar.outcomes).toEqual(['purge site']);
    expect(sidecar.reasons).toEqual(['an event could not be read']);
    expect([...sidecar.marks]).toEqual([]);
  });

  test('a delivery of another kind does nothing', () => {
    const { sidecar } = running();
    sidecar.receive({ event: 'member.added', member: {} });
    sidecar.settle();
    expect(sidecar.outcomes).toEqual([]);
    expect(sidecar.reads('poll')).toEqual([]);
  });

  test('a purge of the site made without a poll is followed by one, which blames no webhook', () => {
    const { ghost, sidecar } = running();
    ghost.retitle('a');
    sidecar.receive(UNREADABLE);
    sidecar.waitForWatch();
    expect(sidecar.readTimes('poll')[0]).toBe(0);
    expect(sidecar.purges[1].cause).toMatchObject({ change: 'post a', source: 'webhook' });
    expect(sidecar.status.problems).toEqual([]);
  });

  test('a purge of the site during a poll is followed by another poll', () => {
    const { sidecar } = running();
    sidecar.delays.poll = 100;
    sidecar.receive(UNREADABLE);
    sidecar.wait(50);
    sidecar.receive(UNREADABLE);
    sidecar.settle();
    expect(sidecar.readTimes('poll')).toEqual([0, 100]);
  });

  test('what a purge of the site has covered is not purged again when Ghost answers', () => {
    const { ghost, sidecar } = running();
    ghost.editInBulk(['a', 'b'], { featured: true });
    ghost.changeSetting('is_private');
    ghost.editStaff('owner');
    ghost.failure = 'Down.';
    play(sidecar, `${SECOND}S${SECOND}`);
    ghost.failure = undefined;
    sidecar.waitForWatch();
    expect(sidecar.outcomes).toEqual(['purge site']);
    expect(sidecar.status.problems).toEqual([]);
  });
});
