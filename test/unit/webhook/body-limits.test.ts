// What the middleware spends on bodies whose signature it has not checked yet.
import fs from 'node:fs';
import { join } from 'node:path';
import { cleanUpAfterTests, tempDir } from '../../support/cleanup';
import { jsonOfSize, mount, sign } from './requests';

const KIB = 1024;
/** The largest body that stays in memory when it comes as one chunk. */
const FITS_IN_MEMORY = 512 * KIB - 256;
const LARGE = jsonOfSize(600 * KIB);

cleanUpAfterTests();
// Node's own calls of nextTick would otherwise count as timers.
beforeEach(() => jest.useFakeTimers({ doNotFake: ['nextTick'] }));
afterEach(() => {
  jest.useRealTimers();
  jest.restoreAllMocks();
});

/** With nowhere to write, a body that leaves memory is lost, and so is refused as busy. */
const mountWithoutDisk = (options = {}) => mount({ spoolDir: join(tempDir(), 'missing'), ...options });

/** Sends all of a genuine body but its end. */
function begin({ open }, bytes, letter) {
  const body = jsonOfSize(bytes, letter);
  return open(sign(body)).write(body);
}

const endAll = (exchanges) => Promise.all(exchanges.map((exchange) => exchange.end()));

describe('the size limit', () => {
  test('refuses a declared size before any of the body comes', async () => {
    const exchange = mount({ maxBytes: 20 }).open(sign(''), { headers: { 'content-length': '21' } });
    await jest.advanceTimersByTimeAsync(0);
    expect(exchange.outcome).toBe('too-large');
  });

  test('counts all the chunks, and stops the reading', async () => {
    const exchange = mount({ maxBytes: 20 }).open(sign('')).write('x'.repeat(20)).write('x');
    expect(exchange.request.eventNames()).toEqual([]);
    expect(await exchange.end()).toBe('too-large');
  });

  test('admits a body of exactly that size', async () => {
    const body = jsonOfSize(20);
    const headers = { 'content-length': '20' };
    expect(await mount({ maxBytes: 20 }).post(body, sign(body), { headers })).toBe('accepted');
  });

  test('is 128 MiB by default', async () => {
    const declaring = (bytes) =>
      mount().post('{}', sign('{}'), { headers: { 'content-length': `${bytes}` } });
    expect([await declaring(2 ** 27), await declaring(2 ** 27 + 1)]).toEqual(['accepted', 'too-large']);
  });
});

describe('memory', () => {
  test('holds 512 KiB of one body', async () => {
    const { post } = mountWithoutDisk();
    expect(await post(jsonOfSize(FITS_IN_MEMORY))).toBe('accepted');
    expect(await post(jsonOfSize(FITS_IN_MEMORY + 1))).toBe('busy');
  });

  test('holds 4 MiB of all bodies, and is freed as they end', async () => {
    const server = mountWithoutDisk();
    const full = [...'abcdefgh'].map((letter) => begin(server, FITS_IN_MEMORY, letter));
    expect(await server.post('{"a":1}')).toBe('busy');
    expect(new Set(await endAll(full))).toEqual(new Set(['accepted']));
    expect(await server.post('{"a":2}')).toBe('accepted');
  });
});

describe('a large body', () => {
  test('waits in a private file with no name, which is closed afterwards', async () => {
    const spoolDir = tempDir();
    const openSync = jest.spyOn(fs, 'openSync');
    const exchange = mount({ spoolDir }).open(sign(LARGE));
    exchange.write(LARGE.slice(0, 10)).write(LARGE.slice(10, -10)).write(LARGE.slice(-10));
    const fd = openSync.mock.results[0].value;
    expect(fs.fstatSync(fd)).toMatchObject({ size: LARGE.length, mode: 0o100600 });
    expect(fs.readdirSync(spoolDir)).toEqual([]);

    expect(await exchange.end()).toBe('accepted');
    expect(JSON.stringify(exchange.request.body) === LARGE).toBe(true);
    expect(() => fs.fstatSync(fd)).toThrow(/EBADF/);
  });

  test('is whole even if the disk takes a part at a time', async () => {
    const { writeSync } = fs;
    jest
      .spyOn(fs, 'writeSync')
      .mockImplementation((fd, bytes, offset, length, position) =>
        writeSync(fd, bytes, offset, Math.min(length, 200 * KIB), position),
      );
    expect(await mount().post(LARGE)).toBe('accepted');
  });

  test.each([
    ['wrong-secret', { secret: 'other' }, {}],
    ['old-scheme', { legacy: true }, {}],
    ['accepted', { legacy: true }, { allowLegacy: true }],
  ])('has its signature checked like a small one: %s', async (outcome, signing, options) => {
    expect(await mount(options).post(LARGE, sign(LARGE, signing))).toBe(outcome);
  });
});

describe('a body that could not be kept', () => {
  test('is reported once if it is genuine, and never if it is not', async () => {
    const onUnread = jest.fn();
    const { post } = mountWithoutDisk({ onUnread });
    expect(await post(LARGE, sign('{}'))).toBe('wrong-secret');
    expect(onUnread).not.toHaveBeenCalled();
    expect([await post(LARGE), await post(LARGE)]).toEqual(['busy', 'busy']);
    expect(onUnread).toHaveBeenCalledTimes(1);
    expect(jest.getTimerCount()).toBe(0);
  });

  test('is read on while it keeps coming, and refused after a second of silence', async () => {
    const exchange = mountWithoutDisk().open(sign('')).write(LARGE);
    await jest.advanceTimersByTimeAsync(999);
    exchange.write('x');
    await jest.advanceTimersByTimeAsync(999);
    expect(exchange.outcome).toBe('pending');
    await jest.advanceTimersByTimeAsync(1);
    expect(exchange.response.statusCode).toBe(429);
    expect(exchange.answer).toEqual({ error: 'busy', message: expect.stringMatching(/again later/) });
  });
});

describe('the disk', () => {
  test('holds twice the size limit', async () => {
    const server = mount({ maxBytes: 600 * KIB });
    const exchanges = [begin(server, 600 * KIB, 'a'), begin(server, 600 * KIB, 'b')];
    expect(await endAll(exchanges)).toEqual(['accepted', 'accepted']);
  });

  test('makes room at the cost of the largest body', async () => {
    const server = mount({ maxBytes: 600 * KIB });
    const exchanges = [begin(server, 520 * KIB, 'a'), begin(server, 600 * KIB, 'b')];
    jest.advanceTimersByTime(500);
    exchanges.push(begin(server, 530 * KIB, 'c'));
    expect(await endAll(exchanges)).toEqual(['accepted', 'busy', 'accepted']);
  });

  test('takes nothing from a stalled body that is in memory', async () => {
    const server = mount({ maxBytes: 600 * KIB });
    const inMemory = begin(server, 20, 'a');
    jest.advanceTimersByTime(1001);
    const onDisk = [
      begin(server, 520 * KIB, 'b'),
      begin(server, 530 * KIB, 'c'),
      begin(server, 600 * KIB, 'd'),
    ];
    expect(await endAll([inMemory, ...onDisk])).toEqual(['accepted', 'accepted', 'accepted', 'busy']);
  });

  test('makes room first at the cost of a body that has stalled there', async () => {
    const server = mount({ maxBytes: 600 * KIB });
    const inMemory = begin(server, 20, 'a');
    const stalled = begin(server, 520 * KIB, 'b');
    const moving = begin(server, 530 * KIB, 'c');
    jest.advanceTimersByTime(1001);
    moving.write('');
    const newest = begin(server, 600 * KIB, 'd');
    expect(await endAll([inMemory, stalled, moving, newest])).toEqual([
      'accepted',
      'busy',
      'accepted',
      'accepted',
    ]);
  });
});

describe('with 128 bodies arriving', () => {
  test('one more takes the place of the sender that has been silent for longest', async () => {
    const { open, post } = mount();
    const header = sign('');
    const exchanges = Array.from({ length: 128 }, () => open(header));
    jest.advanceTimersByTime(10);
    for (const exchange of exchanges.toSpliced(5, 1)) exchange.write('x');

    expect(await post('{}')).toBe('accepted');
    const refused = exchanges.flatMap(({ outcome }, index) =>
      outcome === 'pending' ? [] : [[index, outcome]],
    );
    expect(refused).toEqual([[5, 'busy']]);
  });
});
