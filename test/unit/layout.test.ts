import { readFileSync, readdirSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { ROOT } from '../support/cleanup';

const SRC = join(ROOT, 'src');
const CHANGE = 'webhook/change.js';
const CHORE = ['ghost/', 'state/'];
const WIRING = ['server', 'setup', 'doctor', 'cli'];
const MAY_IMPORT = {
  webhook: [],
  ghost: [],
  state: [],
  settings: [],
  plan: [CHANGE],
  delivery: ['plan/', 'state/'],
  links: ['plan/keys.js'],
  decide: [CHANGE, 'plan/', 'watch/snapshot.js', 'audit/findings.js'],
  sharing: ['ghost/', 'state/', 'links/'],
  watch: ['ghost/'],
  audit: ['delivery/varnish-node.js', 'delivery/read-sitemap.js'],
  purge: [CHANGE, 'plan/', 'decide/', 'delivery/', 'state/', 'audit/'],
  'chores/posts': CHORE,
  'chores/members': CHORE,
  'chores/airtable': [...CHORE, 'chores/members/'],
  'chores/push': [...CHORE, CHANGE],
};

const slashed = (path) => path.replaceAll(sep, '/');
const files = readdirSync(SRC, { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .map(slashed);
const within = (folder) => files.filter((file) => file.startsWith(`${folder}/`));
const source = (file) => readFileSync(join(SRC, file), 'utf8');
const specifiers = (file) => source(file).match(/(?<=(from |import\()')[^']+/g) ?? [];

test.each(Object.entries(MAY_IMPORT))('src/%s, with its folders, imports only %j', (folder, allowed) => {
  const imports = within(folder).flatMap((file) =>
    specifiers(file).flatMap((name) => (name.startsWith('.') ? slashed(join(dirname(file), name)) : [])),
  );
  expect(within(folder)).not.toEqual([]);
  expect(
    imports.filter(
      (path) => ![`${folder}/`, 'timing.js', ...allowed].some((prefix) => path.startsWith(prefix)),
    ),
  ).toEqual([]);
});

test('every source file is in a folder of the table, or is wiring', () => {
  const placed = new Set([...Object.keys(MAY_IMPORT), ...WIRING].flatMap(within));
  expect(files.filter((file) => !placed.has(file))).toEqual(['index.ts', 'timing.ts']);
});

test('the plan and the decisions have no I/O, clock, timer or logger', () => {
  const pure = ['timing.ts', ...within('plan'), ...within('decide')];
  expect(pure.flatMap(specifiers).filter((name) => !name.startsWith('.'))).toEqual(['js-yaml']);
  const impure =
    /Date\.now|new Date\(\)|Math\.random|process\.|performance\.|set(Timeout|Interval|Immediate)|\basync\b|Promise/;
  expect(pure.filter((file) => impure.test(source(file)))).toEqual([]);
});

test('the core has one way out', () => {
  const sending = ['purge', 'audit', 'watch', 'server']
    .flatMap(within)
    .filter((file) => /fleet\.send\(|\.invalidate\(/.test(source(file)));
  expect(sending).toEqual(['purge/send-purge.ts']);
});
