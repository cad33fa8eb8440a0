import { join } from 'node:path';
import { ROOT, cleanUpAfterTests } from '../support/cleanup';
import { observe, purged } from '../support/compare';
import { range } from '../support/net';
import { picker, randomEdit, randomRoutes } from '../support/random-site';
import { asSetUp, startStack } from '../support/stack';

cleanUpAfterTests();

// For a long run: SEEDS=3-22 EDITS=10 scripts/test random-routes
const [first, last] = (process.env.SEEDS ?? '1-2').split('-').map(Number);
const EDITS = Number(process.env.EDITS ?? 6);

let stack;
beforeAll(async () => {
  const ghostOptions = { themes: [join(ROOT, 'test/fixtures/themes/busy')] };
  stack = await startStack(6, { ...asSetUp(6), posts: 14, links: true, theme: 'busy', ghostOptions });
});

test.each(range(last - first + 1).map((n) => first + n - 1))(
  'random routes and edits leave no stale page (seed %i)',
  async (seed) => {
    const { ghost } = stack;
    const pick = picker(seed);
    const { yaml, paths } = randomRoutes(
      pick,
      (await ghost.all('posts')).map(({ slug }) => slug),
    );
    await ghost.setRoutes(yaml);
    await purged(stack);
    const addresses = new Set([...paths, '/about/', '/sitemap-posts.xml', '/sitemap-tags.xml']);
    const faults = [];
    let changes = 0;

    for (const count of range(EDITS)) {
      const posts = await ghost.all('posts', 'include=tags,authors');
      for (const { url, status } of posts)
        if (status === 'published' && !url.includes('/p/')) addresses.add(new URL(url).pathname);
      const action = randomEdit(pick, posts, seed * 100 + count);
      Object.assign(stack, { addresses: [...addresses], truth: undefined });
      const { changed, statusChanged, staleAtFirst, stale } = await observe(stack, action);
      const mustBeRight = (address) =>
        statusChanged.includes(address) || /^\/$|rss\/$|xml$|everything/.test(address);
      faults.push(
        ...[...stale, ...staleAtFirst.filter(mustBeRight)].map((address) => `${action.name}: ${address}`),
      );
      changes += changed.length;
      if (process.env.SEEDS)
        process.stderr.write(
          `seed ${seed}: ${action.name}: ${addresses.size} compared, ${changed.length} changed\n`,
        );
    }
    expect({ yaml, faults }).toEqual({ yaml, faults: [] });
    expect(changes).toBeGreaterThan(0);
  },
);
