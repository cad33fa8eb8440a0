import { cpSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startChild } from './child';
import { CACHE, tempDir } from './cleanup';
import { freePort, request } from './net';
import { seedSite, storiesOf } from './sample-site';
import { savedDatabase } from './saved-database';
import { ghostFolder } from './tiers';

export const OWNER = { name: 'Owner', email: 'owner@example.com', password: 'Loopback-only-4417' };

/** scripts/test-mysql sets this, and each Ghost then makes a database of its own there. */
export const MYSQL_PORT = process.env.TEST_MYSQL_PORT;
const onMysql = () => ({
  database__client: 'mysql',
  database__connection__host: '127.0.0.1',
  database__connection__port: MYSQL_PORT,
  database__connection__user: 'root',
  database__connection__database: `ghost_${Math.random().toString(36).slice(2)}`,
});

/** Less processor time, where several Ghosts share two cores. The benchmarks run Ghost as it comes. */
const LEAN = process.env.JEST_WORKER_ID ? ['--single-threaded-gc', '--min-semi-space-size=32'] : [];

/** Nothing leaves the machine. */
const OFFLINE = {
  explore__update_url: '',
  updateCheck__enabled: 'false',
  privacy__useUpdateCheck: 'false',
  privacy__useGravatar: 'false',
  privacy__useIndexNow: 'false',
  privacy__useRpcPing: 'false',
  mail__transport: 'SMTP',
  mail__options__host: '127.0.0.1',
};

/**
 * A real Ghost with an owner, a staff session and an integration, and with the sample site if
 * `posts` is given. Each such database is made once, and copied. `url` must be on loopback.
 */
export async function startGhost(major, { posts = undefined, ...options } = {}) {
  if (MYSQL_PORT)
    return furnish(
      await setUp(await boot(major, { ...options, env: { ...onMysql(), ...options.env } })),
      posts,
    );
  return boot(major, { ...options, copyOf: await databaseFor(major, posts) }).then(signIn);
}

function databaseFor(major, posts) {
  return savedDatabase(major, posts === undefined ? 'empty' : storiesOf(posts), async () =>
    posts === undefined ? setUp(await boot(major, {})) : furnish(await startGhost(major), posts),
  );
}

async function furnish(ghost, posts) {
  if (posts !== undefined) await seedSite(ghost, posts);
  return ghost;
}

async function boot(
  major,
  {
    url = undefined,
    port = undefined,
    smtpPort = undefined,
    themes = [],
    routes = undefined,
    copyOf = undefined,
    env = {},
  },
) {
  const install = ghostFolder(major);
  if (!existsSync(join(install, '.ready')))
    throw new Error(`Ghost ${major} is not installed. Run scripts/test, which installs it.`);
  port ??= await freePort();
  const site = new URL(url ?? `http://127.0.0.1:${port}/`);
  const content = tempDir();
  for (const folder of ['data', 'logs', 'images', 'settings', 'public']) mkdirSync(join(content, folder));
  for (const theme of [
    ...['casper', 'source'].map((name) => join(install, 'content/themes', name)),
    ...themes,
  ]) {
    cpSync(theme, join(content, 'themes', theme.split('/').at(-1)), { recursive: true, dereference: true });
  }
  const database = join(content, 'data/ghost.db');
  if (copyOf) cpSync(copyOf, join(content, 'data'), { recursive: true });
  if (routes) writeFileSync(join(content, 'settings/routes.yaml'), routes);
  const settings = {
    NODE_COMPILE_CACHE: join(CACHE, 'compiled'),
    ...OFFLINE,
    NODE_ENV: 'production',
    url: site.href,
    server__host: '127.0.0.1',
    server__port: port,
    database__client: existsSync(join(install, 'node_modules/better-sqlite3')) ? 'better-sqlite3' : 'sqlite3',
    database__connection__filename: database,
    paths__contentPath: content,
    logging__transports: '["stdout"]',
    logging__level: 'warn',
    mail__options__port: smtpPort ?? (await freePort()),
    security__staffDeviceVerification: 'false',
    // A busy machine must not empty a page's lists.
    optimization__getHelper__timeout__threshold: '120000',
    times__cannotScheduleAPostBeforeInMinutes: '0',
    ...env,
  };

  const headers = { host: site.host, 'x-forwarded-proto': site.protocol.slice(0, -1) };
  let cookie = '';
  const send = async (method, path, body, type) => {
    const answer = await request(port, `${site.pathname}ghost/api/admin/${path}`, {
      method,
      body,
      headers: { ...headers, origin: site.origin, cookie, 'content-type': type },
    });
    if (answer.status >= 300) throw new Error(`${method} ${path}: ${answer.status} ${answer.text}`);
    if (path === 'session/') cookie = answer.headers['set-cookie'][0].split(';')[0];
    return answer.text.startsWith('{') ? JSON.parse(answer.text) : undefined;
  };
  const ghost = {
    major,
    port,
    site,
    database,
    content,
    settings,
    headers,
    api: (method, path, body = undefined) =>
      send(method, path, body && JSON.stringify(body), 'application/json'),
    upload: (path, field, name, type, bytes) =>
      send(
        'POST',
        path,
        Buffer.concat(
          [
            `--cut\r\nContent-Disposition: form-data; name="${field}"; filename="${name}"\r\nContent-Type: ${type}\r\n\r\n`,
            bytes,
            '\r\n--cut--\r\n',
          ].map((part) => Buffer.from(part)),
        ),
        'multipart/form-data; boundary=cut',
      ),
    add: async (resource, fields) =>
      (await ghost.api('POST', `${resource}/${fields.html ? '?source=html' : ''}`, { [resource]: [fields] }))[
        resource
      ][0],
    find: async (resource, slug) =>
      (
        await ghost.api(
          'GET',
          `${resource}/slug/${slug}/${/posts|pages/.test(resource) ? '?formats=html,lexical' : ''}`,
        )
      )[resource][0],
    async edit(resource, slug, fields) {
      const { id, updated_at } = await ghost.find(resource, slug);
      const path = `${resource}/${id}/${fields.html ? '?source=html' : ''}`;
      return (await ghost.api('PUT', path, { [resource]: [{ updated_at, ...fields }] }))[resource][0];
    },
    remove: async (resource, slug) =>
      ghost.api('DELETE', `${resource}/${(await ghost.find(resource, slug)).id}/`),
    async all(resource, query = '') {
      const items = [];
      for (let page = 1; page;) {
        const answer = await ghost.api('GET', `${resource}/?limit=100&order=id%20asc&page=${page}&${query}`);
        items.push(...answer[resource]);
        page = answer.meta.pagination.next;
      }
      return items;
    },
    setRoutes: (yaml) => ghost.upload('settings/routes/yaml/', 'routes', 'routes.yaml', 'text/yaml', yaml),
    set: (values) =>
      ghost.api('PUT', 'settings/', {
        settings: Object.entries(values).map(([key, value]) => ({ key, value })),
      }),
    spawn: () =>
      (ghost.child = startChild(join(CACHE, 'node-22/bin/node'), [...LEAN, 'index.js'], {
        cwd: install,
        env: settings,
      })),
    async start() {
      ghost.spawn();
      await ghost.child.ready(() => ghost.api('GET', 'site/'), 120_000);
      await ghost.child.ready(async () => (await request(port, site.pathname, { headers })).status < 500);
    },
    stop: () => ghost.child.stop('SIGKILL'),
  };

  await ghost.start();
  return ghost;
}

const openSession = (ghost) =>
  ghost.api('POST', 'session/', { username: OWNER.email, password: OWNER.password });

async function setUp(ghost) {
  await ghost.api('POST', 'authentication/setup/', { setup: [{ ...OWNER, blogTitle: 'Test site' }] });
  await openSession(ghost);
  await ghost.add('integrations', { name: 'Sidecar' });
  // The sample post and page hold outside addresses, which Ghost would fetch.
  await ghost.remove('posts', 'coming-soon');
  await ghost.remove('pages', 'about');
  await ghost.set({ cover_image: null });
  return withKeys(ghost);
}

const signIn = (ghost) => openSession(ghost).then(() => withKeys(ghost));

async function withKeys(ghost) {
  const { site, port } = ghost;
  const integration = (await ghost.all('integrations', 'include=api_keys')).find(
    ({ name }) => name === 'Sidecar',
  );
  const key = (type) => integration.api_keys.find((each) => each.type === type);
  const admin = key('admin');
  const adminKey = admin.secret.includes(':') ? admin.secret : `${admin.id}:${admin.secret}`;

  return Object.assign(ghost, {
    adminKey,
    integration,
    contentKey: key('content').secret,
    /** What a command needs to reach this Ghost. */
    env: { GHOST_URL: site.href, GHOST_ADMIN_URL: `http://127.0.0.1:${port}`, GHOST_ADMIN_API_KEY: adminKey },
    addWebhook: (event, target_url, secret) =>
      ghost.add('webhooks', { event, target_url, secret, integration_id: integration.id }),
    webhooks: async () =>
      (await ghost.api('GET', `integrations/${integration.id}/?include=webhooks`)).integrations[0].webhooks,
  });
}
