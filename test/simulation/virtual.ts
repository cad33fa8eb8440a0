// A virtual clock and network, on which the real core runs unchanged. Import this before anything of src/.

/** `route(request)` answers whatever the sidecar sends. Its timers and answers end with its `life`. */
export const virtual = { route: undefined, life: undefined, later: undefined };

jest.mock('node:timers/promises', () => ({
  setTimeout: (ms, value) => new Promise((resolve) => setTimeout(() => resolve(value), ms)),
}));

jest.mock('axios', () => {
  const lower = (headers) =>
    Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));
  const request = ({ method, url, data, headers, timeout }) =>
    new Promise((resolve, reject) => {
      const { life } = virtual;
      if (!life.isAlive) return;
      const timer = setTimeout(
        () => reject(Object.assign(new Error('timeout'), { code: 'ECONNABORTED' })),
        timeout,
      );
      const end = (settle) => (outcome) => {
        clearTimeout(timer);
        if (life.isAlive) settle(outcome);
        life.onTraffic?.();
      };
      virtual
        .route({ method, url: new URL(url), data, headers: lower(headers) })
        .then(end(resolve), end(reject));
      life.onTraffic?.();
    });
  const create = (defaults) => ({
    request: (each) => request({ ...each, headers: { ...defaults.headers, ...each.headers } }),
  });
  return { __esModule: true, default: { request, create } };
});

const realRandom = Math.random;

/** Makes time and chance depend on the seed alone. `virtual.later` is a timer that outlives the sidecar. */
export function startVirtualTime(seed) {
  jest.useFakeTimers({
    now: Date.UTC(2026, 0, 1, 12) + (seed % 1000),
    doNotFake: ['nextTick', 'queueMicrotask'],
  });
  const { setTimeout, setImmediate } = globalThis;
  const mortal = (start) =>
    Object.assign((callback, ms) => {
      const { life } = virtual;
      return start(() => life.isAlive && callback(), ms);
    }, start);
  Object.assign(globalThis, {
    setTimeout: mortal(setTimeout),
    setImmediate: mortal((callback) => setImmediate(callback)),
  });
  virtual.later = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  let state = seed >>> 0;
  Math.random = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;

  return () => {
    // Jest keeps each global that is replaced, so a timer that is left would keep its whole world.
    jest.clearAllTimers();
    Object.assign(globalThis, { setTimeout, setImmediate });
    Math.random = realRandom;
    jest.useRealTimers();
  };
}
