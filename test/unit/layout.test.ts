// The table of folders in docs/architecture.md, as a test.
import { readFileSync, readdirSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { ROOT } from '../support/cleanup';

const SRC = join(ROOT, 'src');
const FOR_ALL = ['timing.ts', 'etag.ts', 'paragraphs.ts', 'version.ts'];
const CHANGE = 'webhook/change.ts';
const CHORE = ['ghost/', 'state/'];
const MAY_IMPORT = {
  webhook: [],
  ghost: [],
  state: [],
  settings: [],
  plan: [CHANGE],
  delivery: ['plan/', 'state/'],
  proxy: ['plan/keys.ts'],
  decide: [CHANGE, 'plan/', 'watch/snapshot.ts', 'audit/findings.ts'],
  watch: ['ghost/'],
  audit: ['delivery/varnish-node.ts', 'delivery/read-sitemap.ts'],
  runner: [CHANGE, 'plan/', 'decide/', 'delivery/', 'state/', 'audit/'],
  sharing: ['ghost/', 'state/', 'proxy/', 'delivery/', 'audit/views.ts'],
  checks: ['webhook/'],
  downstream: ['state/', 'checks/', 'webhook/verify-signature.ts', 'chores/push/backend.ts'],
  'chores/posts': CHORE,
  'chores/members': CHORE,
  'chores/airtable': [...CHORE, 'chores/members/'],
  'chores/push': [...CHORE, CHANGE],
};
/** Each of these may import the folders above, and those before it in this list. */
const WIRING = ['server', 'setup', 'doctor', 'cli'];

const slashed = (path) => path.replaceAll(sep, '/');
const files = readdirSync(SRC, { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .map(slashed);
const within = (folder) => files.filter((file) => file.startsWith(`${folder}/`));
const source = (file) => readFileSync(join(SRC, file), 'utf8');
const specifiers = (file) => source(file).match(/(?<=(from |import\()')[^']+/g) ?? [];
/** Imports of types count too. */
const importsOf = (file) =>
  specifiers(file)
    .filter((name) => name.startsWith('.'))
    .map((name) => slashed(join(dirname(file), name)).replace(/\.js$/, '.ts'));

function importsOutside(folder, allowed) {
  const prefixes = [`${folder}/`, ...FOR_ALL, ...allowed];
  expect(within(folder)).not.toEqual([]);
  return within(folder).flatMap((file) =>
    importsOf(file)
      .filter((path) => !prefixes.some((prefix) => path.startsWith(prefix)))
      .map((path) => `${file} imports ${path}`),
  );
}

test.each(Object.entries(MAY_IMPORT))('src/%s, with its folders, imports only %j', (folder, allowed) => {
  expect(importsOutside(folder, allowed)).toEqual([]);
});

test.each(WIRING)('src/%s imports no wiring that comes after it', (folder) => {
  const below = [...Object.keys(MAY_IMPORT), ...WIRING.slice(0, WIRING.indexOf(folder))];
  const allowed = below.map((each) => `${each}/`);
  expect(importsOutside(folder, allowed)).toEqual([]);
});

test('every source file is in a folder of the table, or is wiring', () => {
  const placed = new Set([...Object.keys(MAY_IMPORT), ...WIRING].flatMap(within));
  expect(files.filter((file) => !placed.has(file))).toEqual([
    'etag.ts',
    'index.ts',
    'paragraphs.ts',
    'timing.ts',
    'version.ts',
  ]);
});

test('no file imports itself, directly or through others', () => {
  const cycles = [];
  const done = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(' > '));
    else if (!done.has(file)) for (const next of importsOf(file)) visit(next, [...path, file]);
    done.add(file);
  };
  for (const file of files) visit(file, []);
  expect(cycles).toEqual([]);
});

test('no two exported types have the same name', () => {
  const names = files.flatMap(
    (file) => source(file).match(/(?<=^export (type|interface|class) )\w+/gm) ?? [],
  );
  expect(names.filter((name, at) => names.indexOf(name) !== at)).toEqual([]);
});

test('the plan and the decisions have no I/O, clock, timer or logger', () => {
  const pure = ['timing.ts', ...within('plan'), ...within('decide')];
  const packages = pure.flatMap(specifiers).filter((name) => !name.startsWith('.'));
  expect(packages.filter((name) => name !== 'js-yaml')).toEqual([]);
  const impure =
    /Date\.now|new Date\(\)|Math\.random|process\.|performance\.|set(Timeout|Interval|Immediate)|\basync\b|Promise/;
  expect(pure.filter((file) => impure.test(source(file)))).toEqual([]);
});

test('the core has one way out', () => {
  const sending = ['runner', 'audit', 'watch', 'server']
    .flatMap(within)
    .filter((file) => /fleet\.send\(|\.invalidate\(/.test(source(file)));
  expect(sending).toEqual(['runner/send-purge.ts']);
});
