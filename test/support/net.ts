import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { onCleanup } from './cleanup';

export { sleep };

const given = new Set();

/** A port below the ephemeral range, so that no outgoing connection takes it before its server does. */
export async function freePort() {
  for (;;) {
    // Each of jest's workers has a range of its own.
    const port =
      10_000 + 2200 * (Number(process.env.JEST_WORKER_ID ?? 0) % 10) + Math.floor(Math.random() * 2200);
    if (given.has(port)) continue;
    given.add(port);
    const probe = net.createServer().listen(port, '127.0.0.1');
    try {
      await once(probe, 'listening');
      await new Promise((resolve) => probe.close(resolve));
      return port;
    } catch {
      // Taken: try another.
    }
  }
}

/** Polls until `check` gives something truthy without throwing. */
export async function until(check, what, timeoutMs = 20_000) {
  let failure;
  const started = Date.now();
  for (; Date.now() - started < timeoutMs; await sleep(Math.min(150, 25 + (Date.now() - started) / 30))) {
    try {
      const value = await check();
      if (value) return value;
    } catch (error) {
      failure = error;
    }
  }
  throw new Error(`Gave up waiting for ${typeof what === 'function' ? what() : what}`, { cause: failure });
}

/** One request to a loopback port, with the path and the headers exactly as given. A PURGE is kept alive, as the sidecar's is. */
export function request(port, path, { body = undefined, headers = {}, ...options } = {}) {
  if (options.method === 'PURGE') headers = { connection: 'keep-alive', ...headers };
  return new Promise((resolve, reject) => {
    const outgoing = http.request(
      { host: '127.0.0.1', port, path, headers, agent: false, ...options },
      (response) => {
        const chunks = [];
        response.on('data', (chunk) => chunks.push(chunk)).on('error', reject);
        response.on('end', () => {
          const bytes = Buffer.concat(chunks);
          const { statusCode: status, headers } = response;
          resolve({ status, headers, bytes, text: bytes.toString(), cache: headers['x-cache'] });
        });
      },
    );
    outgoing.setTimeout(90_000, () => outgoing.destroy(new Error(`No answer for ${path}`)));
    outgoing.on('error', reject).end(body);
  });
}

export async function serve(handler, port = undefined, host = '127.0.0.1') {
  port ??= await freePort();
  const server = http
    .createServer({ keepAliveTimeout: 75_000 }, handler)
    .listen({ port, host, backlog: 4096 });
  await once(server, 'listening');
  const stop = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  onCleanup(stop);
  return { port, url: `http://${host}:${port}`, stop };
}

export async function readBody(incoming) {
  return Buffer.concat(await incoming.toArray()).toString();
}

/**
 * A relay to another port that lists the requests it carries. `intercept(request, response, forward)`
 * may break or delay them. With `keepAnswers`, `answers` has the last body that each GET was given.
 * What `takes(request, response)` gives true for goes no further.
 */
export async function startRelay(target, { keepAnswers = false, takes = undefined, port = undefined } = {}) {
  const agent = new http.Agent({ keepAlive: true, timeout: 2000 });
  const relay = { seen: [], open: 0, intercept: undefined, answers: new Map() };
  const keep = (url, answer) => {
    const chunks = [];
    if (answer.statusCode === 304) return;
    relay.answers.delete(url);
    answer.on('data', (chunk) => chunks.push(chunk));
    answer.on('end', () => {
      const bytes = Buffer.concat(chunks);
      const text = (answer.headers['content-encoding'] === 'gzip' ? gunzipSync(bytes) : bytes).toString();
      relay.answers.set(url, { status: answer.statusCode, text });
    });
  };
  const server = await serve((incoming, response) => {
    const { method, url, headers } = incoming;
    relay.seen.push({ method, url, headers });
    relay.open++;
    response.on('close', () => relay.open--);
    const forward = (
      onAnswer = (answer) => {
        if (keepAnswers && method === 'GET' && !headers.authorization) keep(url, answer);
        answer.on('error', () => response.destroy());
        answer.pipe(response.writeHead(answer.statusCode, answer.statusMessage, answer.rawHeaders));
      },
    ) =>
      incoming.pipe(
        http
          .request({ host: '127.0.0.1', port: target, method, path: url, headers, agent }, onAnswer)
          .on('error', () => response.destroy()),
      );
    if (takes?.(incoming, response)) return;
    if (relay.intercept) relay.intercept(incoming, response, forward);
    else forward();
  }, port);
  onCleanup(() => agent.destroy());
  return Object.assign(relay, server);
}

/** Runs `work` over the items, a few at a time, and keeps their order. */
export async function mapLimit(items, limit, work) {
  const results = [];
  let next = 0;
  const lane = async () => {
    for (let at = next++; at < items.length; at = next++) results[at] = await work(items[at], at);
  };
  await Promise.all(Array.from({ length: limit }, lane));
  return results;
}

export const range = (count) => Array.from({ length: count }, (_, index) => index + 1);
