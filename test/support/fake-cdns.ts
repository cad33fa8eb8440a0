// Cloudflare's and Bunny's APIs as their documentation describes them, with their rate limits. Each is a function
// from a request to an answer, so that it runs on a virtual clock as well as behind a port.
import { readBody, serve } from './net';

const ZONE = '0123456789abcdef'.repeat(2);

/** `take()` says whether there was a token. `empty()` acts as if another site of the account had used them all. */
function tokenBucket(size, perMinute) {
  let filledAt = Date.now();
  const bucket = {
    tokens: size,
    take() {
      bucket.tokens = Math.min(size, bucket.tokens + ((Date.now() - filledAt) * perMinute) / 60_000);
      filledAt = Date.now();
      if (bucket.tokens < 1) return false;
      bucket.tokens--;
      return true;
    },
    empty() {
      bucket.tokens = 0;
      filledAt = Date.now();
    },
  };
  return bucket;
}

/** The free plan. `purges` has each purge by host, and `files` each address that was purged by itself. */
export function fakeCloudflare() {
  const error = (status, code) => ({ status, data: { success: false, errors: [{ code }], result: null } });
  const fake = {
    purges: [],
    files: [],
    limited: 0,
    bucket: tokenBucket(25, 5),
    env: (url) => ({ CLOUDFLARE_API_URL: url, CLOUDFLARE_ZONE_ID: ZONE, CLOUDFLARE_API_TOKEN: 'hush-token' }),
    answer({ method, path, headers, data }) {
      if (headers.authorization !== 'Bearer hush-token') return error(401, 10000);
      if (`${method} ${path}` !== `POST /client/v4/zones/${ZONE}/purge_cache`) return error(404, 7003);
      if (data.files) {
        fake.files.push(...data.files);
      } else if (!data.hosts?.every((host) => /^[\w.-]+$/.test(host))) {
        return error(400, 1012);
      } else if (fake.bucket.take()) {
        fake.purges.push({ at: Date.now(), hosts: data.hosts });
      } else {
        fake.limited++;
        return error(429, 971);
      }
      return { status: 200, data: { success: true, errors: [], result: { id: ZONE } } };
    },
  };
  return fake;
}

/** Bunny states no limit for emptying a zone, so this has the one for purges by prefix. */
export function fakeBunny() {
  const fake = {
    purges: [],
    limited: 0,
    hosts: ['blog.b-cdn.net'],
    bucket: tokenBucket(20, 30),
    env: (url) => ({ BUNNY_API_URL: url, BUNNY_PULL_ZONE_ID: '1234', BUNNY_API_KEY: 'hush-key' }),
    answer({ method, path, headers }) {
      if (headers.accesskey !== 'hush-key') return { status: 401 };
      if (`${method} ${path}` === 'GET /pullzone/1234')
        return { status: 200, data: { Id: 1234, Hostnames: fake.hosts.map((Value) => ({ Value })) } };
      if (`${method} ${path}` !== 'POST /pullzone/1234/purgeCache') return { status: 404 };
      if (!fake.bucket.take()) {
        fake.limited++;
        return { status: 429 };
      }
      fake.purges.push({ at: Date.now() });
      return { status: 204 };
    },
  };
  return fake;
}

/** Puts a fake behind a loopback port, and gives the settings that lead to it. */
export async function serveFake(fake) {
  const { url } = await serve(async (incoming, response) => {
    const { method, url: path, headers } = incoming;
    const body = await readBody(incoming);
    const isJson = headers['content-type'] === 'application/json';
    const { status, data } = fake.answer({ method, path, headers, data: isJson ? JSON.parse(body) : {} });
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(data));
  });
  return fake.env(url);
}
