import process from 'node:process';

/** The share of the faults in each folder of src/ that its tests, in the same folder of test/unit/, must notice. */
const LEAST_SCORE = { plan: 90, sharing: 90, webhook: 90, decide: 80, delivery: 80 };

const target = process.env.MUTATE.replace(/\/$/, '');
const [folder] = target.split('/');
if (!(folder in LEAST_SCORE))
  throw new Error(`"${target}" is not in ${Object.keys(LEAST_SCORE).join(', ')}. Name one of those folders.`);

export default {
  mutate: [/\.ts(:|$)/.test(target) ? `src/${target}` : `src/${target}/**/*.ts`],
  plugins: ['./scripts/mutation/runner.mjs'],
  testRunner: 'in-process',
  coverageAnalysis: 'perTest',
  concurrency: Number(process.env.WORKERS ?? 2),
  disableTypeChecks: false,
  // With no tsconfig.json in its copy, Stryker does not look for TypeScript beside itself.
  ignorePatterns: ['tsconfig.json', 'dist', 'docs', 'test/fixtures/releases'],
  // A busy machine must not pass for a fault that was noticed. Endless loops are ended by their count of rounds.
  timeoutMS: 30_000,
  reporters: ['clear-text'],
  clearTextReporter: { logTests: false, reportTests: false, allowColor: false },
  logLevel: 'warn',
  cleanTempDir: 'always',
  thresholds: { break: target === folder ? LEAST_SCORE[folder] : null },
};
