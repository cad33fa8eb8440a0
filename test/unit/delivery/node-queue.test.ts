import { NodeQueue } from '../../../src/delivery/node-queue';
import {
  START,
  memoryOutbox,
  numbered,
  pass,
  planOf,
  purgeOf,
  recordingLog,
  scriptedNode,
  useFakeClock,
} from './fakes';

useFakeClock();

function start({ repeatMs = 4000, ...script } = {}) {
  const node = scriptedNode(script);
  const outbox = memoryOutbox();
  const log = recordingLog();
  return {
    node,
    outbox,
    log,
    queue: new NodeQueue(node, { outbox, log, repeatMs }),
    /** Each request so far, as its time and the keys that it purged. */
    sent: () => node.invalidations.map(({ at, purge }) => `${at}: ${purge.toSorted().join(' ')}`),
    /** The keys of each job in the outbox. */
    stored: () => outbox.jobs().map(({ payload }) => payload.purge.join(' ')),
  };
}

/** With any other plan, this makes a backlog too large. */
const hugePlan = () => planOf({ purge: ['huge'], paths: numbered(5000, (n) => `/${n}/`) });

describe('a node that takes purges', () => {
  test('gets a plan at once, and the plan is stored under its URL', async () => {
    const { queue, outbox, sent, log } = start();
    const outcome = queue.add(purgeOf('a'));
    expect(sent()).toEqual(['0: a']);
    expect(outbox.jobs()).toEqual([
      { id: 1, queue: 'purge http://node.test', payload: { ...purgeOf('a'), since: START } },
    ]);
    expect([await outcome, log.lines]).toEqual(['purged', []]);
  });

  test('gets each purge twice, and the job stays until the repeat is through', async () => {
    const { queue, sent, stored } = start();
    expect(queue.isIdle).toBe(true);
    queue.add(purgeOf('a'));
    expect(queue.isIdle).toBe(false);
    await pass(3999);
    expect([stored(), queue.isIdle, queue.status.backlog]).toEqual([['a'], false, 0]);
    await pass(1);
    expect([stored(), queue.isIdle, sent()]).toEqual([[], true, ['0: a', '4000: a']]);
    expect(jest.getTimerCount()).toBe(0);
  });

  test.each([
    [4000, ['follows', 'this']],
    [0, [undefined]],
  ])('is told whether a purge is a repeat, or will have one after %i ms', async (repeatMs, told) => {
    const { queue, node } = start({ repeatMs });
    queue.add(purgeOf('a'));
    await pass(5000);
    expect(node.repeats).toEqual(told);
  });

  test('gets each purge once if repeats are off', async () => {
    const { queue, sent, stored } = start({ repeatMs: 0 });
    queue.add(purgeOf('a'));
    await pass(10_000);
    expect([sent(), stored(), queue.isIdle]).toEqual([['0: a'], [], true]);
  });

  test('gets the plans that came during a request as one, 25 ms after it', async () => {
    const { queue, sent } = start({ purgeMs: 100 });
    const outcomes = ['a', 'b', 'c'].map((key) => queue.add(purgeOf(key)));
    await pass(110);
    outcomes.push(queue.add(purgeOf('d')));
    await pass(200);
    expect(sent()).toEqual(['0: a', '125: b c d']);
    expect(await Promise.all(outcomes)).toEqual(['purged', 'purged', 'purged', 'purged']);
  });

  test('gets a new plan without waiting for a repeat, and each repeat at its own time', async () => {
    const { queue, sent, stored } = start();
    queue.add(purgeOf('a'));
    await pass(1000);
    queue.add(purgeOf('b'));
    await pass(0);
    expect(jest.getTimerCount()).toBe(1);
    await pass(3000);
    expect(stored()).toEqual(['b']);
    await pass(1000);
    expect(sent()).toEqual(['0: a', '1000: b', '4000: a', '5000: b']);
  });

  test('gets repeats that are due close together 25 ms apart', async () => {
    const { queue, sent } = start();
    queue.add(purgeOf('a'));
    await pass(10);
    queue.add(purgeOf('b'));
    await pass(5000);
    expect(sent()).toEqual(['0: a', '10: b', '4000: a', '4025: b']);
  });

  test('gets no empty request when a timer fires before its repeat is due', async () => {
    const { queue, sent } = start();
    queue.add(purgeOf('a'));
    await pass(3999);
    const clock = jest.spyOn(performance, 'now').mockReturnValue(3999.5);
    await pass(1);
    clock.mockRestore();
    await pass(1000);
    expect(sent()).toEqual(['0: a', '4025: a']);
  });

  test('gets a repeat that is due together with a new plan, and only the new plan is repeated', async () => {
    const { queue, sent, stored } = start({ purgeMs: 100 });
    queue.add(purgeOf('a'));
    await pass(4050);
    queue.add(purgeOf('b'));
    queue.add(purgeOf('c'));
    await pass(1000);
    expect(stored()).toEqual(['b', 'c']);
    await pass(5000);
    expect(sent()).toEqual(['0: a', '4050: b', '4175: a c', '8150: b', '8275: c']);
  });

  test("gets the repeat of a wide key by the node's ticks, reaching back over the time that the purge took", async () => {
    const { queue, node } = start({ tick: 1000, purgeMs: 500 });
    await pass(1000);
    queue.add(purgeOf('site'));
    await pass(5000);
    expect(node.invalidations[1].purge).toEqual(numbered(66, (n) => `site:${1000 - n}`));
  });

  test('has a backlog of the changes that are under way or waiting, as old as the oldest', async () => {
    const { queue } = start({ purgeMs: 2000 });
    queue.add(purgeOf('a'));
    await pass(1500);
    queue.add(purgeOf('b'));
    expect(queue.status).toEqual({ node: 'http://node.test', backlog: 2, backlogSeconds: 1.5 });
    await pass(3000);
    expect(queue.status).toEqual({ node: 'http://node.test', vcl: 'xkey', backlog: 0, backlogSeconds: 0 });
  });

  test('is named in one warning if its VCL is plain', async () => {
    const { queue, log } = start({ vcl: 'plain' });
    await queue.add(purgeOf('a'));
    expect(log.lines).toHaveLength(1);
    await pass(5000);
    const message = expect.stringMatching(/by path only.*the Content API.*docs\/vcl\.md/);
    expect(log.lines).toEqual([{ level: 'warn', node: 'http://node.test', message }]);
  });

  test("gets an earlier process's jobs as one plan, with a repeat", async () => {
    const { queue, outbox, sent, stored } = start();
    outbox.add(queue.name, { ...purgeOf('a'), since: START - 60_000 });
    outbox.add(queue.name, { ...purgeOf('b'), since: START - 1000 });
    queue.resume(outbox.jobs());
    expect(queue.status).toMatchObject({ backlog: 2, backlogSeconds: 60 });
    await pass(4000);
    expect([sent(), stored()]).toEqual([['0: a b', '4000: a b'], []]);
  });
});

describe('a node that fails', () => {
  test('is retried after pauses that double from 250 ms up to 5 s', async () => {
    const { queue, node, stored } = start({ error: 'Down.' });
    expect(await queue.add(purgeOf('a'))).toBe('queued');
    await pass(18_000);
    expect(node.invalidations.map(({ at }) => at)).toEqual([0, 250, 750, 1750, 3750, 7750, 12_750, 17_750]);
    expect([stored(), queue.status]).toMatchObject([['a'], { backlog: 1, error: 'Down.' }]);
  });

  test('keeps no caller waiting for a retry, and a new plan hurries none', async () => {
    const { queue, sent } = start({ error: 'Down.', purgeMs: 100 });
    const outcomes = [];
    const add = (key) => queue.add(purgeOf(key)).then((outcome) => outcomes.push(outcome));
    add('a');
    add('b');
    await pass(100);
    add('c');
    await pass(0);
    expect([outcomes, sent()]).toEqual([['queued', 'queued', 'queued'], ['0: a']]);
  });

  test('gets its whole backlog when it is back, and the log has one line for each new state', async () => {
    const { queue, node, log, sent, stored } = start({ error: 'Down.' });
    queue.add(purgeOf('a'));
    await pass(300);
    queue.add(purgeOf('b'));
    node.error = 'Refused.';
    await pass(500);
    node.error = undefined;
    await pass(10_000);
    expect(sent().slice(-2)).toEqual(['1750: a b', '5750: a b']);
    expect([stored(), queue.status.error]).toEqual([[], undefined]);
    expect(log.lines).toEqual([
      { level: 'error', node: node.url, message: 'Down. The purge is kept and retried.' },
      { level: 'error', node: node.url, message: 'Refused. The purge is kept and retried.' },
      { level: 'info', node: node.url, message: 'The node takes purges again, and has had its backlog.' },
    ]);
  });

  test('gets the repeats that were not due with the retry, and again after it', async () => {
    const { queue, node, sent } = start();
    queue.add(purgeOf('a'));
    await pass(1000);
    node.error = 'Down.';
    await queue.add(purgeOf('b'));
    node.error = undefined;
    await pass(10_000);
    expect(sent()).toEqual(['0: a', '1000: b', '1250: a b', '5250: a b']);
  });
});

describe('a backlog that grows too large', () => {
  test('becomes one job that purges the site, and covers the plans that join it', async () => {
    const { queue, node, sent, stored } = start({ error: 'Down.' });
    queue.add(purgeOf('a'));
    await pass(10);
    queue.add(hugePlan());
    queue.add(purgeOf('b'));
    expect([stored(), queue.status.backlog]).toEqual([['site'], 3]);
    node.error = undefined;
    await pass(5000);
    expect([sent(), stored()]).toEqual([['0: a', '250: site', '4250: site'], []]);
  });

  test('has in its job the addresses of the plans that awaited their repeat', async () => {
    const { queue, outbox } = start();
    queue.add(planOf({ purge: ['a'], lostSlugs: ['deleted'] }));
    await pass(1000);
    queue.add(hugePlan());
    expect(outbox.jobs()).toMatchObject([
      { payload: { purge: ['site'], lostSlugs: ['deleted'], since: START } },
    ]);
  });

  test('collapses too when a failed attempt joins it', async () => {
    const { queue, stored } = start({ error: 'Down.', purgeMs: 100 });
    queue.add(planOf({ purge: ['a'], paths: hugePlan().paths.slice(1) }));
    queue.add(planOf({ purge: ['b'], paths: ['/one-more/'] }));
    expect(stored()).toEqual(['a', 'b']);
    await pass(100);
    expect(stored()).toEqual(['site']);
  });
});

describe('refetching', () => {
  test('follows the purge and its repeat', async () => {
    const { queue, node } = start();
    queue.add(planOf({ purge: ['a'], refetch: ['/a/'] }));
    await pass(100);
    expect(queue.isRefetching).toBe(true);
    await pass(50);
    expect([node.fetches, queue.isRefetching]).toEqual([['/a/'], false]);
    await pass(4000);
    expect(node.fetches).toEqual(['/a/', '/a/']);
  });

  test('is not waited for on a node that fails', async () => {
    const { queue, node } = start();
    queue.add(planOf({ purge: ['a'], refetch: ['/a/'] }));
    await pass(10);
    node.error = 'Down.';
    await queue.add(purgeOf('b'));
    expect(queue.isRefetching).toBe(false);
  });

  test('has its page purged again if a change came during the fetch', async () => {
    const { queue, node, outbox, sent } = start({ fetchMs: 1000 });
    queue.add(planOf({ purge: ['a'], refetch: ['/a/'] }));
    await pass(500);
    queue.add(purgeOf('b'));
    await pass(1000);
    expect([sent(), node.fetches]).toEqual([['0: a', '500: b', '1150: =/a/'], ['/a/']]);
    expect(outbox.jobs().at(-1).payload.paths).toEqual(['/a/']);
  });

  test('does not have its page purged again for a repeat', async () => {
    const { queue, sent } = start({ fetchMs: 5000 });
    queue.add(planOf({ purge: ['a'], refetch: ['/a/'] }));
    await pass(30_000);
    expect(sent()).toEqual(['0: a', '4000: a']);
  });
});

describe('a stopped queue', () => {
  test('sends and stores nothing more, and leaves its jobs for the next start', async () => {
    const { queue, sent, stored } = start();
    queue.add(planOf({ purge: ['a'], refetch: ['/a/'] }));
    await pass(10);
    queue.stop();
    expect(await queue.add(purgeOf('b'))).toBe('queued');
    expect([sent(), stored(), jest.getTimerCount()]).toEqual([['0: a'], ['a'], 0]);
  });

  test('lets the request that is under way end, and answers those who wait', async () => {
    const { queue, stored } = start({ purgeMs: 100, repeatMs: 0 });
    const outcomes = [queue.add(planOf({ purge: ['a'], refetch: ['/a/'] })), queue.add(purgeOf('b'))];
    queue.stop();
    await pass(100);
    expect([stored(), jest.getTimerCount()]).toEqual([['a', 'b'], 0]);
    expect(await Promise.all(outcomes)).toEqual(['purged', 'queued']);
  });

  test('writes no job when the request that is under way fails', async () => {
    const { queue, outbox } = start({ purgeMs: 100, error: 'Down.' });
    queue.add(hugePlan());
    queue.stop();
    outbox.removeThrough(queue.name, Infinity);
    await pass(100);
    expect([outbox.jobs().length, jest.getTimerCount()]).toEqual([0, 0]);
  });
});
