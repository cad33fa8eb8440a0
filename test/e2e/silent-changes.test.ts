import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { AdminClient } from '../../src/ghost/admin-client';
import { run } from '../support/child';
import { cleanup, tempDir } from '../support/cleanup';
import { MYSQL_PORT } from '../support/ghost';
import { sleep, startRelay, until } from '../support/net';
import { asSetUp, startStack } from '../support/stack';
import { WATCHING, aCycle, found, refuseDeliveries } from '../support/watching';

afterAll(() => cleanup());

const routes = (permalink) =>
  `collections:\n  /: {permalink: "${permalink}"}\ntaxonomies:\n  tag: /tag/{slug}/\n  author: /author/{slug}/\n`;
const [ONE, TWO] = ['/beta/story-1/', '/gamma/story-2/'];
let stack, ghost;

beforeAll(async () => {
  stack = await startStack(6, {
    ...asSetUp(6),
    posts: 5,
    env: WATCHING,
    ghostOptions: { routes: routes('/{primary_tag}/{slug}/') },
    async prepare(each) {
      await each.edit('posts', 'story-3', { tags: [{ slug: 'alpha' }, { slug: 'beta' }] });
      await each.set({ labs: JSON.stringify({ csvContentImporter: true }), recommendations_enabled: true });
    },
  });
  ghost = stack.ghost;
});
afterEach(() => (stack.hooks.intercept = undefined));

/** Stores the address, makes the change, and waits until readers get what Ghost gives. */
async function heals(address, change) {
  const seen = ({ status, text }) => (status === 200 ? text : status);
  await stack.sidecar.idle();
  const before = seen(await stack.read(address));
  const logged = stack.sidecar.changes().length;
  await change();
  await until(async () => seen(await stack.readGhost(address)) !== before, 'Ghost to change');
  await until(
    async () => seen(await stack.read(address)) === seen(await stack.readGhost(address)),
    () => `${address} to heal:\n${stack.sidecar.child.output}`,
    30_000,
  );
  await stack.sidecar.idle();
  return stack.sidecar.changes()[logged];
}
const api = (resource) => `/ghost/api/content/${resource}/?key=${ghost.contentKey}`;

test('tags put in another order, so that the post moves', async () => {
  const line = await heals('/alpha/story-3/', () =>
    ghost.edit('posts', 'story-3', { tags: [{ slug: 'beta' }, { slug: 'alpha' }] }),
  );
  expect([line, await stack.sidecar.health()]).toMatchObject([
    { change: 'post story-3', why: 'its tags changed' },
    { status: 'ok' },
  ]);
});

test('a tag renamed by saving a draft', async () => {
  const { id } = await ghost.find('tags', 'gamma');
  expect(
    await heals(TWO, () => ghost.add('posts', { title: 'Draft', tags: [{ id, name: 'Renamed' }] })),
  ).toMatchObject({ change: 'site' });
});

test("a bulk edit whose admin's connection closes before the answer", async () => {
  const cut = await startRelay(ghost.port);
  cut.intercept = (incoming, response, forward) => {
    const outgoing = forward(() => undefined);
    outgoing.on('finish', () => setTimeout(() => [outgoing, response].forEach((each) => each.destroy()), 8));
  };
  // The close is a race, which Ghost may win.
  refuseDeliveries(stack);
  const admin = new AdminClient({ url: ghost.site, adminUrl: cut.url, key: ghost.adminKey });
  const body = { bulk: { action: 'access', meta: { visibility: 'paid' } } };
  const paywall = () =>
    expect(
      admin.call('PUT', 'posts/bulk/?filter=slug:[story-1,story-4]', undefined, { body }),
    ).rejects.toThrow('No answer');
  expect(await heals(ONE, paywall)).toMatchObject({ source: 'watch' });
});

test('a CSV import', async () => {
  const csv = 'title,slug,status,html\nFrom a sheet,from-a-sheet,published,<p>Text</p>\n';
  await heals('/', () => ghost.upload('posts/upload/', 'postsfile', 'posts.csv', 'text/csv', csv));
  await until(async () => (await stack.read('/')).text.includes('From a sheet'), 'the imported post', 30_000);
  await aCycle(stack);
});

test('a JSON import of old posts, which ends after its site.changed', async () => {
  refuseDeliveries(stack);
  const old = '2019-01-01T00:00:00.000Z';
  const posts = [
    {
      title: 'Imported',
      slug: 'imported',
      status: 'published',
      html: '<p>Old</p>',
      published_at: old,
      updated_at: old,
    },
  ];
  const file = JSON.stringify({ db: [{ meta: { version: '5.0.0' }, data: { posts } }] });
  await heals(api('posts'), () => ghost.upload('db/', 'importfile', 'old.json', 'application/json', file));
  await until(
    async () => (await stack.read(api('posts'))).text.includes('Imported'),
    'the imported post',
    30_000,
  );
});

test.each([
  ['newsletters', () => ghost.add('newsletters', { name: 'Weekly' })],
  [
    'tiers',
    () =>
      ghost.add('tiers', {
        name: 'Gold',
        visibility: 'public',
        currency: 'usd',
        monthly_price: 100,
        yearly_price: 1000,
      }),
  ],
  [
    'recommendations',
    () =>
      ghost.add('recommendations', {
        title: 'A friend',
        url: 'http://127.0.0.1:9/',
        one_click_subscribe: false,
      }),
  ],
])("Portal's %s, with the webhook lost", async (resource, change) => {
  refuseDeliveries(stack);
  await stack.read('/');
  await until(
    () => stack.questions.seen.some(({ url }) => url.includes('/recommendations/')),
    'the first question',
  );
  expect(await heals(api(resource), change)).toMatchObject({ change: 'site' });
});

test('a Content API key that is regenerated', async () => {
  const { id } = ghost.integration.api_keys.find(({ type }) => type === 'content');
  const refresh = () =>
    ghost.api('POST', `integrations/${ghost.integration.id}/api_key/${id}/refresh/`, {
      integrations: [{ id: ghost.integration.id }],
    });
  expect(await heals(api('settings'), refresh)).toMatchObject({
    change: 'api',
    why: expect.stringContaining('key'),
  });
});

test('a theme edited on disk, and then a new configuration', async () => {
  const restart = async (change) => {
    await ghost.stop();
    await change();
    await ghost.start();
  };
  const layout = join(ghost.content, 'themes/source/default.hbs');
  await stack.read('/');
  await heals(TWO, () =>
    restart(() =>
      writeFileSync(layout, readFileSync(layout, 'utf8').replace('</body>', '<p>Edited</p></body>')),
    ),
  );
  await stack.read('/');
  await heals(ONE, () => restart(() => (ghost.settings.portal__version = '9.9')));
  await until(async () => (await stack.read('/')).text.includes('portal@~9.9'), 'the home page', 30_000);
});

test('a restored database', async () => {
  const [backup, data] = [tempDir(), dirname(ghost.database)];
  const mysql = (script) =>
    run(
      'bash',
      [
        '-ec',
        script.replaceAll(
          'DB',
          `-h127.0.0.1 -P${MYSQL_PORT} -uroot ${ghost.settings.database__connection__database}`,
        ),
      ],
      { cwd: backup },
    );
  await sleep(300);
  if (MYSQL_PORT) await mysql('mysqldump --set-gtid-purged=OFF DB >dump');
  else cpSync(data, backup, { recursive: true });
  await found(stack, () => ghost.edit('posts', 'story-2', { meta_title: 'Since the backup' }));
  await aCycle(stack);
  await heals(TWO, async () => {
    await ghost.stop();
    if (MYSQL_PORT) await mysql('mysql DB <dump');
    else
      [() => rmSync(data, { recursive: true }), () => cpSync(backup, data, { recursive: true })].forEach(
        (step) => step(),
      );
    await ghost.start();
  });
  await stack.sidecar.logged(/database has been replaced/, 30_000);
});

test('new routes, with the webhook lost', async () => {
  refuseDeliveries(stack);
  expect(await heals(TWO, () => ghost.setRoutes(routes('/{slug}/')))).toMatchObject({ change: 'site' });
});
