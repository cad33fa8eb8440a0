import { readFileSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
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
  purge: [CHANGE, 'plan/', 'delivery/', 'state/'],
  watch: [CHANGE, 'ghost/', 'state/', 'delivery/varnish-node.js', 'delivery/read-sitemap.js'],
  'chores/posts': CHORE,
  'chores/members': CHORE,
  'chores/airtable': [...CHORE, 'chores/members/'],
  'chores/push': [...CHORE, CHANGE],
};

const files = readdirSync(SRC, { recursive: true }).filter((file) => file.endsWith('.ts'));
const within = (folder) => files.filter((file) => file.startsWith(`${folder}/`));
const source = (file) => readFileSync(join(SRC, file), 'utf8');
const specifiers = (file) => source(file).match(/(?<=(from |import\()')[^']+/g) ?? [];

test.each(Object.entries(MAY_IMPORT))('src/%s, with its folders, imports only %j', (folder, allowed) => {
  const imports = within(folder).flatMap((file) =>
    specifiers(file).flatMap((name) => (name.startsWith('.') ? join(dirname(file), name) : [])),
  );
  expect(within(folder)).not.toEqual([]);
  expect(
    imports.filter((path) => ![`${folder}/`, ...allowed].some((prefix) => path.startsWith(prefix))),
  ).toEqual([]);
});

test('every source file is in a folder of the table, or is wiring', () => {
  const placed = new Set([...Object.keys(MAY_IMPORT), ...WIRING].flatMap(within));
  expect(files.filter((file) => !placed.has(file))).toEqual(['index.ts']);
});

test('the plan has no I/O, clock or logger', () => {
  expect(
    within('plan')
      .flatMap(specifiers)
      .filter((name) => !name.startsWith('.')),
  ).toEqual(['js-yaml']);
  expect(
    within('plan').filter((file) => /Date\.now|new Date\(\)|Math\.random|process\./.test(source(file))),
  ).toEqual([]);
});
