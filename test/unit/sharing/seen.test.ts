// Ghost's "last seen" for members who get only shared pages.
import { Seen } from '../../../src/sharing/seen';
import { MINUTE, SECOND, pass, useFakeClock } from './fake-clock';
import { FIRST_PAGE, page } from './fake-ghost';
import { startSite } from './fake-site';

useFakeClock();

describe('on a site', () => {
  /** Its first reader has been compared already, so no later reader's own page is rendered. */
  async function siteInUse() {
    const site = startSite();
    await site.addReader();
    const countVisits = (member) => site.ghost.requestsFor(FIRST_PAGE, member).length;
    return { ...site, countVisits };
  }

  test('a member who got a shared page is counted by one cheap request', async () => {
    const { ghost, addReader, countVisits } = await siteInUse();
    const reader = await addReader();
    await pass(10 * SECOND);
    expect(countVisits(reader)).toBe(1);
    expect(reader.lastSeenAt).toBeDefined();
    expect(ghost.requestsFor(FIRST_PAGE)).toHaveLength(1);
  });

  test('the announcement is no page view', async () => {
    const { ghost, ask, countVisits } = await siteInUse();
    const member = ghost.addMember();
    await ask(member, '/blog/members/api/announcement/');
    await pass(3 * SECOND);
    expect(countVisits(member)).toBe(0);
  });

  test("those whom Ghost has seen since midnight in the site's time zone are left out", async () => {
    const { ghost, addReader, countVisits } = await siteInUse();
    ghost.timeZone = 'Asia/Tokyo';
    const today = await addReader({ lastSeenAt: new Date('2026-03-10T00:01+09:00') });
    const yesterday = await addReader({ lastSeenAt: new Date('2026-03-09T23:59+09:00') });
    await pass(4 * SECOND);
    expect([countVisits(today), countVisits(yesterday)]).toEqual([0, 1]);
  });

  test('the time zone is not asked for if nobody has been seen lately', async () => {
    const { ghost, addReader, countVisits } = await siteInUse();
    ghost.members[0].lastSeenAt = undefined;
    const reader = await addReader();
    await pass(4 * SECOND);
    expect(countVisits(reader)).toBe(1);
    expect(ghost.adminCalls).not.toContain('GET settings');
  });

  test('a request that Ghost answers with an error is made again', async () => {
    const { ghost, addReader, countVisits } = await siteInUse();
    const reader = await addReader();
    ghost.intercept = () => page('', { status: 500 });
    await pass(4 * SECOND);
    ghost.intercept = () => undefined;
    await pass(8 * SECOND);
    expect(countVisits(reader)).toBe(2);
  });

  test('stopping counts those who still wait', async () => {
    const { running, addReader, countVisits } = await siteInUse();
    const reader = await addReader();
    await running.stop();
    expect(countVisits(reader)).toBe(1);
  });

  test('a member who cannot be queued gets their own page', async () => {
    const { ghost, running, ask } = await siteInUse();
    jest.spyOn(running.sharing.seen, 'note').mockReturnValue(false);
    expect(await ask(ghost.addMember())).toBe('own');
  });
});

describe('the queue', () => {
  /** Each member's uuid serves as their session too. `visits` has each with the milliseconds since the start. */
  function startQueue({ visitMs = 0, seenToday = async () => [], visit = async () => true } = {}) {
    const startedAt = performance.now();
    const visits = [];
    const batches = [];
    const seen = new Seen({
      seenToday(uuids) {
        batches.push(uuids.length);
        return seenToday(uuids);
      },
      async visit(session) {
        visits.push([session, performance.now() - startedAt]);
        if (visitMs > 0) await new Promise((resolve) => setTimeout(resolve, visitMs));
        return visit(session);
      },
    });
    const note = (...uuids) => uuids.map((uuid) => seen.note(uuid, uuid));
    return { seen, note, visits, batches };
  }
  const uuids = (length) => Array.from({ length }, (_, index) => `member ${index}`);

  test('gathers members for 3 s, and asks Ghost about a hundred at a time', async () => {
    const { note, batches, visits } = startQueue({ seenToday: async (batch) => batch });
    note(...uuids(101));
    await pass(3 * SECOND - 1);
    expect(batches).toEqual([]);
    await pass(MINUTE);
    expect([batches, visits]).toEqual([[100, 1], []]);
  });

  test('takes a member once in each quarter of an hour', async () => {
    const { note, visits } = startQueue();
    note('ann');
    await pass(15 * MINUTE - 1);
    expect(note('ann')).toEqual([true]);
    await pass(MINUTE);
    expect(visits).toHaveLength(1);
    note('ann');
    await pass(MINUTE);
    expect(visits).toHaveLength(2);
  });

  test.each([
    [100, 4000],
    [2000, 10_000],
  ])('pauses nine times as long as a visit of %i ms took, and 5 s at most', async (visitMs, secondAt) => {
    const { note, visits } = startQueue({ visitMs });
    note('ann', 'bob');
    await pass(MINUTE);
    expect(visits).toEqual([
      ['ann', 3000],
      ['bob', secondAt],
    ]);
  });

  test('visits for all if Ghost does not say whom it has seen', async () => {
    const { note, visits } = startQueue({ seenToday: () => Promise.reject(new Error('No answer.')) });
    note('ann', 'bob');
    await pass(MINUTE);
    expect(visits.map(([uuid]) => uuid)).toEqual(['ann', 'bob']);
  });

  test('waits 5 s after a visit that failed, and repeats it after the others', async () => {
    const visit = jest.fn().mockRejectedValueOnce(new Error('No answer.')).mockResolvedValue(true);
    const { note, visits } = startQueue({ visit });
    note('ann', 'bob');
    await pass(MINUTE);
    expect(visits.map(([uuid]) => uuid)).toEqual(['ann', 'bob', 'ann']);
    expect(visits[1]).toEqual(['bob', 8000]);
  });

  test('holds 20,000 members', () => {
    const { seen, note } = startQueue();
    expect(uuids(20_000).every((uuid) => seen.note(uuid, uuid))).toBe(true);
    expect(note('one more', 'member 0')).toEqual([false, true]);
  });

  test('repeats no visit once it is stopping', async () => {
    const visit = jest.fn().mockResolvedValueOnce(false).mockResolvedValue(true);
    const { seen, note, visits } = startQueue({ visit });
    note('ann');
    await seen.stop();
    expect(visits).toEqual([['ann', 0]]);
  });

  test('goes on without pauses for 2 s when it is stopped, and then drops the rest', async () => {
    const { seen, note, visits } = startQueue({ visitMs: 1500 });
    note('ann', 'bob', 'cat');
    const onStopped = jest.fn();
    void seen.stop().then(onStopped);
    await pass(2 * SECOND);
    expect(onStopped).toHaveBeenCalled();
    await pass(MINUTE);
    expect(visits).toEqual([
      ['ann', 0],
      ['bob', 1500],
    ]);
  });
});
