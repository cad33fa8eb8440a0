import process from 'node:process';

const NEEDS_ONLY_NODE = ['unit/', 'simulation/'];
const REAL = [...NEEDS_ONLY_NODE, 'contract/', 'varnish/', 'server/', 'cli/', 'e2e/'];
/** The slow files that test rare cases. test/support/tiers.ts has the single cases. */
const ONLY_IN_FULL = [
  // Other themes, shapes of site and ways to install.
  'e2e/editors',
  'e2e/install',
  'e2e/link-keys-lists',
  'e2e/random-routes',
  'e2e/restless-theme',
  'e2e/silent-changes',
  'e2e/site-shapes',
  // The chores' and shared pages' further cases.
  'e2e/airtable',
  'e2e/approved',
  'e2e/invitations',
  'e2e/member-addresses',
  'e2e/post-bodies',
  'e2e/sharing-access',
  'e2e/sharing-browser',
  'e2e/sharing-seeded',
  // Crowds, crashes and long waits.
  'server/chaos',
  'server/fail-safe',
  'server/flood',
  'server/mixed-traffic',
  'varnish/lifetimes',
];
/** npm test names none; the scripts in scripts/ name the others. */
const TIERS = {
  node: NEEDS_ONLY_NODE,
  real: REAL,
  full: [...REAL, 'package/'],
  system: ['system/'],
  containers: ['containers/'],
};
const tier = process.env.TIER ?? 'node';

export default {
  roots: ['<rootDir>/test', '<rootDir>/src'],
  testMatch: TIERS[tier].map((folder) => `<rootDir>/test/${folder}**/*.test.ts`),
  testPathIgnorePatterns: tier === 'real' ? ONLY_IN_FULL.map((file) => `/test/${file}.test.ts`) : [],
  // As CommonJS, so that what the server loads late is loaded by jest too.
  transform: {
    '\\.ts$': [
      'ts-jest',
      { diagnostics: false, tsconfig: { module: 'commonjs', moduleResolution: 'bundler' } },
    ],
  },
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  reporters: ['<rootDir>/test/support/file-times.cjs', 'default'],
  testSequencer: '<rootDir>/test/support/slow-first.cjs',
  // Tests of real servers wait on them for much of their time, so there more workers than cores pay off.
  maxWorkers: { node: 2, system: 2 }[tier] ?? 4,
  maxConcurrency: 50,
  // Looking these up in jest's sandbox is slow enough to show in the simulation.
  sandboxInjectedGlobals: ['Math', 'Object', 'Promise', 'JSON', 'Map', 'Set', 'Array', 'Number', 'String'],
  testTimeout: 400_000,
};
