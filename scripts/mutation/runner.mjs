// A test runner for Stryker. Its own runner for jest starts jest anew for each fault, which takes about a second.
// This one loads the tests once, and has Stryker's switch in the code turn each fault on in turn.
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { performance } from 'node:perf_hooks';
import process from 'node:process';

// These are the values of the enums in @stryker-mutator/api.
const TEST_STATUS = { success: 0, failed: 1 };

/** The switch, and the record of which test reaches which fault. */
const stryker = (globalThis.__stryker__ ??= {});

class InProcessRunner {
  /** Stryker starts this process in its copy of the project. */
  #require = createRequire(resolve('package.json'));
  #jest;
  /** Missing until they are loaded, and while they are loaded with a fault in them. */
  #tests;
  /** How long each test last took, so that the quickest get the first chance to notice a fault. */
  #tookMs = new Map();

  capabilities() {
    return { reloadEnvironment: true };
  }

  async init() {
    this.#require('tsx/cjs');
    this.#jest = this.#require('./scripts/mutation/jest-globals.cjs');
  }

  async dryRun() {
    this.#tests = this.#load();
    const results = [];
    for (const test of this.#tests) {
      stryker.currentTestId = test.id;
      const failureMessage = await this.#run(test);
      const status = failureMessage ? TEST_STATUS.failed : TEST_STATUS.success;
      results.push({
        id: test.id,
        name: test.name,
        status,
        failureMessage,
        timeSpentMs: this.#tookMs.get(test.id),
      });
    }
    stryker.currentTestId = undefined;
    return { status: 'complete', tests: results, mutantCoverage: stryker.mutantCoverage };
  }

  async mutantRun({ activeMutant, mutantActivation, testFilter, hitLimit }) {
    stryker.activeMutant = undefined;
    // A fault in code that runs while a module loads has to be on by then.
    const isStatic = mutantActivation === 'static';
    this.#tests = isStatic ? undefined : (this.#tests ?? this.#load());
    Object.assign(stryker, { activeMutant: activeMutant.id, hitLimit, hitCount: 0 });

    let tests;
    try {
      tests = this.#tests ?? this.#load();
    } catch (error) {
      return { status: 'killed', killedBy: [], failureMessage: String(error), nrOfTests: 0 };
    }
    const chosen = tests.filter(({ id }) => !testFilter || testFilter.includes(id));
    chosen.sort((a, b) => (this.#tookMs.get(a.id) ?? 0) - (this.#tookMs.get(b.id) ?? 0));
    for (const [index, test] of chosen.entries()) {
      const failureMessage = await this.#run(test);
      if (failureMessage)
        return { status: 'killed', killedBy: [test.id], failureMessage, nrOfTests: index + 1 };
    }
    return { status: 'survived', nrOfTests: chosen.length };
  }

  /** Loads the project's own modules anew, and leaves its packages as they are. */
  #load() {
    const { cache } = this.#require;
    const own = [resolve('src'), resolve('test')];
    for (const file of Object.keys(cache))
      if (own.some((folder) => file.startsWith(folder))) delete cache[file];
    const folder = resolve('test/unit', process.env.MUTATE.split('/')[0]);
    const files = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith('.test.ts'));
    return this.#jest.loadTests(files.sort().map((file) => join(folder, file)));
  }

  /** Gives why the test failed, if it did. */
  async #run(test) {
    const begunAt = performance.now();
    try {
      await this.#jest.runTest(test);
      return undefined;
    } catch (error) {
      return String(error);
    } finally {
      this.#tookMs.set(test.id, performance.now() - begunAt);
    }
  }
}

export const strykerPlugins = [{ kind: 'TestRunner', name: 'in-process', injectableClass: InProcessRunner }];
