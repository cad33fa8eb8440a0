import timers from 'node:timers/promises';

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;

/** Runs the timers that fall due in this time, and all the work that waits for nothing else. */
export const pass = (ms = 0) => jest.advanceTimersByTimeAsync(ms);

/** Gives each test of the file a fake clock, which starts at noon UTC. */
export function useFakeClock() {
  beforeEach(() => {
    jest.useFakeTimers({ now: new Date('2026-03-10T11:59:59Z') });
    jest.spyOn(timers, 'setTimeout').mockImplementation(fakeSleep);
    // lru-cache never expires an entry that was set at time 0.
    jest.advanceTimersByTime(SECOND);
  });
  afterEach(() => {
    jest.restoreAllMocks();
    jest.useRealTimers();
  });
}

/** Moves the clock on in one step. All timers are dropped, so that a day does not run 86,400 renewals. */
export function skip(ms) {
  const end = performance.now() + ms;
  // This also sets the clock back to its start.
  jest.clearAllTimers();
  jest.advanceTimersByTime(end - performance.now());
}

function fakeSleep(ms, value, { signal } = {}) {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    signal?.addEventListener('abort', () => reject(signal.reason));
    setTimeout(resolve, ms, value);
  });
}
