import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/cleanup';

const CHORE = ['ghost/', 'outbox/'];

test.each(
  Object.entries({
    webhook: [],
    outbox: [],
    ghost: [],
    settings: [],
    purge: ['webhook/change.js', 'outbox/'],
    links: ['purge/keys.js'],
    setup: CHORE,
    posts: CHORE,
    members: CHORE,
    airtable: [...CHORE, 'members/'],
    push: [...CHORE, 'webhook/change.js'],
  }),
)('src/%s imports only %j', (folder, allowed) => {
  const sources = readdirSync(join(ROOT, 'src', folder)).map((file) =>
    readFileSync(join(ROOT, 'src', folder, file), 'utf8'),
  );
  const imports = sources.flatMap((source) => source.match(/(?<=(from |import\()'\.\.\/)[^']+/g) ?? []);
  expect(imports.filter((path) => !allowed.some((prefix) => path.startsWith(prefix)))).toEqual([]);
});
