// The site as its readers and its owner reach it: by its public name, over TLS.
import https from 'node:https';
import { adminToken } from '../../src/ghost/admin-token';
import { OWNER } from '../support/ghost';
import { readBody, until } from '../support/net';

export const SITE = 'https://blog.internal';
export const PATIENCE_MS = 300_000;

/** Settings for a Ghost with no mail server and no way out. */
export const GHOST_SETTINGS = {
  mail__options__auth__pass: 'secret-of-mail',
  security__staffDeviceVerification: 'false',
  privacy__useGravatar: 'false',
  privacy__useIndexNow: 'false',
  privacy__useRpcPing: 'false',
  privacy__useUpdateCheck: 'false',
  // A busy machine must not empty a page's lists.
  optimization__getHelper__timeout__threshold: '120000',
};

export function read(url, { body = undefined, ...options } = {}) {
  return new Promise((resolve, reject) => {
    const outgoing = https.request(new URL(url, SITE), { agent: false, ...options }, (response) => {
      const { statusCode: status, headers } = response;
      readBody(response).then(
        (text) => resolve({ status, headers, text, cache: headers['x-cache'] }),
        reject,
      );
    });
    outgoing.setTimeout(90_000, () => outgoing.destroy(new Error(`No answer for ${url}`)));
    outgoing.on('error', reject).end(body);
  });
}

async function callAdmin(origin, headers, method, path, body = undefined) {
  const answer = await read(`${origin}/ghost/api/admin/${path}`, {
    method,
    body: body && JSON.stringify(body),
    headers: { ...headers, origin, 'content-type': 'application/json' },
  });
  if (answer.status >= 300) throw new Error(`${method} ${path}: ${answer.status} ${answer.text}`);
  return { ...answer, json: answer.text.startsWith('{') ? JSON.parse(answer.text) : undefined };
}

export const ghostIsUp = (origin = SITE) =>
  until(() => callAdmin(origin, {}, 'GET', 'site/'), 'Ghost to start', PATIENCE_MS);

/** Creates the owner and an integration, and gives its Admin key. */
export async function setUpGhost() {
  await ghostIsUp();
  await callAdmin(SITE, {}, 'POST', 'authentication/setup/', {
    setup: [{ ...OWNER, blogTitle: 'Test site' }],
  });
  const session = await callAdmin(SITE, {}, 'POST', 'session/', {
    username: OWNER.email,
    password: OWNER.password,
  });
  const cookie = session.headers['set-cookie'][0].split(';')[0];
  const asOwner = async (...call) => (await callAdmin(SITE, { cookie }, ...call)).json;

  // The sample post and the cover hold outside addresses, which Ghost would try to fetch at each render.
  for (const { id } of (await asOwner('GET', 'posts/')).posts) await asOwner('DELETE', `posts/${id}/`);
  await asOwner('PUT', 'settings/', { settings: [{ key: 'cover_image', value: null }] });

  const { integrations } = await asOwner('POST', 'integrations/?include=api_keys', {
    integrations: [{ name: 'Sidecar' }],
  });
  const { id, secret } = integrations[0].api_keys.find(({ type }) => type === 'admin');
  return secret.includes(':') ? secret : `${id}:${secret}`;
}

export const stored = (path) =>
  until(async () => (await read(path)).cache === 'HIT', `${path} to be stored`, 60_000);

let posts = 0;

/** Publishes, edits and deletes a post. Each step changes a stored page, so with the watch off only a webhook can show it. */
export async function expectEditsToShow(adminKey, adminOrigin = SITE) {
  const api = async (...call) =>
    (await callAdmin(adminOrigin, { authorization: `Ghost ${adminToken(adminKey)}` }, ...call)).json;
  const shows = (path, text) =>
    until(async () => (await read(path)).text.includes(text), `${text} at ${path}`, 30_000);
  posts++;
  const path = `/post-${posts}/`;

  await stored('/');
  const fields = { title: `Published ${posts}`, slug: `post-${posts}`, status: 'published' };
  const [{ id, updated_at }] = (await api('POST', 'posts/', { posts: [fields] })).posts;
  await shows('/', fields.title);

  await stored(path);
  await api('PUT', `posts/${id}/`, { posts: [{ updated_at, title: `Edited ${posts}` }] });
  await shows(path, `Edited ${posts}`);

  await stored(path);
  await api('DELETE', `posts/${id}/`);
  await until(async () => (await read(path)).status === 404, `${path} to be gone`, 30_000);
}
