// The part of jest that the unit tests use, built on jest's own packages, for tests that run again and again in one process.
const { setTimeout, clearTimeout } = require('node:timers');
const { ModernFakeTimers } = require('@jest/fake-timers');
const { expect } = require('expect');
const { bind } = require('jest-each');
const { ModuleMocker } = require('jest-mock');

/** A unit test waits for no real time, so one that takes this long waits for something that never comes. */
const TIMEOUT_MS = 5000;

const mocker = new ModuleMocker(globalThis);
const timers = new ModernFakeTimers({ global: globalThis, config: {} });
const TIMER_METHODS = [
  'useFakeTimers',
  'useRealTimers',
  'advanceTimersByTime',
  'advanceTimersByTimeAsync',
  'runAllTimersAsync',
  'runOnlyPendingTimersAsync',
  'clearAllTimers',
  'getTimerCount',
  'setSystemTime',
];
const MOCK_METHODS = ['fn', 'spyOn', 'restoreAllMocks', 'replaceProperty'];
const methodsOf = (object, names) =>
  Object.fromEntries(names.map((name) => [name, object[name].bind(object)]));
const jest = { ...methodsOf(timers, TIMER_METHODS), ...methodsOf(mocker, MOCK_METHODS) };

/** Loads test files, and gives their tests. Each has the groups around it, outermost first. */
function loadTests(files) {
  const tests = [];
  let groups = [];
  const describe = (name, body) => {
    const outer = groups;
    groups = [...outer, { name, beforeAll: [], beforeEach: [], afterEach: [], afterAll: [] }];
    body();
    groups = outer;
  };
  const test = (name, body) => {
    const path = [...groups.map((group) => group.name), name].join(' > ');
    tests.push({ id: String(tests.length), name: path, body, groups });
  };
  describe.each = bind(describe, false);
  test.each = bind(test, false);
  Object.assign(globalThis, { describe, test, expect, jest });
  for (const hook of ['beforeAll', 'beforeEach', 'afterEach', 'afterAll'])
    globalThis[hook] = (body) => groups.at(-1)[hook].push(body);
  for (const file of files) describe(file, () => require(file));
  return tests;
}

/** Runs one test as if it were the only one, with all its hooks. It throws if the test fails. */
async function runTest({ body, groups }) {
  const before = ['beforeAll', 'beforeEach'].flatMap((hook) => groups.flatMap((group) => group[hook]));
  const after = ['afterEach', 'afterAll'].flatMap((hook) =>
    groups.toReversed().flatMap((group) => group[hook]),
  );
  try {
    for (const step of [...before, body]) await attempt(step);
  } finally {
    for (const step of after) await attempt(step).catch(() => undefined);
    mocker.restoreAllMocks();
    timers.useRealTimers();
  }
}

/** As in jest, an error that nobody catches fails the test under which it is thrown. */
async function attempt(step) {
  let fail;
  const failure = new Promise((_, reject) => (fail = reject));
  const timer = setTimeout(() => fail(new Error('The test did not end.')), TIMEOUT_MS);
  process.on('uncaughtException', fail).on('unhandledRejection', fail);
  try {
    await Promise.race([step(), failure]);
  } finally {
    clearTimeout(timer);
    process.off('uncaughtException', fail).off('unhandledRejection', fail);
  }
}

module.exports = { loadTests, runTest };
