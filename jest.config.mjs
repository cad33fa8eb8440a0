import process from 'node:process';

export default {
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.test.ts'],
  // test/system needs root: scripts/test-install runs it.
  testPathIgnorePatterns: process.env.SYSTEM_TEST ? [] : ['/test/system/'],
  transform: { '\\.ts$': ['ts-jest', { diagnostics: false }] },
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  reporters: ['<rootDir>/test/support/file-times.cjs', 'default'],
  testSequencer: '<rootDir>/test/support/slow-first.cjs',
  // Most tests wait on timers for much of their time, so more workers than cores pay off.
  maxWorkers: 5,
  maxConcurrency: 50,
  testTimeout: 400_000,
};
