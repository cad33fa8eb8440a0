// The middleware in a real Express server. test/unit/webhook/ has the quick tests of each rule.
import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import net from 'node:net';
import express from 'express';
import supertest from 'supertest';
import { verifyGhostWebhook } from '../../src';
import { cleanUpAfterTests } from '../support/cleanup';
import { serve, until } from '../support/net';
import { SECRET, sign } from '../support/sidecar';

cleanUpAfterTests();

async function start(options = {}, { before = undefined, status = () => 204 } = {}) {
  const received = [];
  const app = express().set('env', 'test');
  if (before) app.use(before);
  app.post('/', verifyGhostWebhook({ secret: SECRET, ...options }), (request, response) => {
    received.push(request.body);
    response.sendStatus(status());
  });
  const { url, port } = await serve(app);
  const post = (body, header = sign(body)) =>
    supertest(url).post('/').type('json').set('x-ghost-signature', header).send(body);
  return { received, post, port };
}

/** Sends the headers and `sent`, leaves the body unfinished, and gives the socket and the first line of the answer. */
function sendPart(port, headers, sent = '') {
  const socket = net.connect(port, '127.0.0.1').on('error', () => undefined);
  socket.write(`POST / HTTP/1.1\r\nHost: x\r\n${headers.join('\r\n')}\r\n\r\n${sent}`);
  return {
    socket,
    answer: once(socket, 'data').then(
      ([data]) => data.toString().split('\r\n')[0],
      () => 'closed',
    ),
  };
}

test('hands on the parsed body, verified byte for byte', async () => {
  const { post, received } = await start();
  await post('{ "title" : "caf\\u00e9 ☕" }').expect(204);
  expect(received).toEqual([{ title: 'café ☕' }]);
});

test('a replay is answered 200 and goes no further', async () => {
  const { post, received } = await start();
  const header = sign('{}');
  await post('{}', header).expect(204);
  await post('{}', header).expect(200, { status: 'replay' });
  await post(
    '{}',
    header.replace(/(?<==)[0-9a-f]{64}/, (hex) => hex.toUpperCase()),
  ).expect(200);
  expect(received).toHaveLength(1);
});

test.each([
  ['a post event is a replay', '{"post":{"current":{"slug":"a"}}}', 1],
  ['a site.changed is a new one', '{}', 2],
])('in the old scheme, under a new timestamp, %s', async (_, body, count) => {
  const { post, received } = await start({ allowLegacy: true });
  const digest = createHmac('sha256', SECRET).update(body).digest('hex');
  const now = Date.now();
  for (const time of [now, now + 5, now + 5]) await post(body, `sha256=${digest}, t=${time}`);
  expect(received).toHaveLength(count);
});

test('a delivery that the handler failed on may come again', async () => {
  const statuses = [500, 204];
  const { post } = await start({}, { status: () => statuses.shift() });
  const header = sign('{}');
  await post('{}', header).expect(500);
  await post('{}', header).expect(204);
});

test.each(['', '{', 'null', '[]', '"text"'])('signed %j is a 400', async (body) => {
  const { post } = await start();
  expect((await post(body).expect(400)).body.error).toBe('invalid-json');
});

test('the signature is checked before the JSON', async () => {
  const { post } = await start();
  expect((await post('{', sign('{}')).expect(401)).body.error).toBe('wrong-secret');
});

test.each([
  ['no header', () => ['Content-Length: 500'], 401],
  ['a stale header', () => ['Content-Length: 500', `X-Ghost-Signature: ${sign('', { time: 1 })}`], 401],
  ['a declared size past the limit', () => ['Content-Length: 1001', `X-Ghost-Signature: ${sign('')}`], 413],
])('%s is refused before any of the body comes', async (_, headers, status) => {
  const { port } = await start({ maxBytes: 1000 });
  expect(await sendPart(port, headers()).answer).toContain(` ${status} `);
});

test('a chunked body is refused as it passes the limit', async () => {
  const { port } = await start({ maxBytes: 1000 });
  const headers = ['Transfer-Encoding: chunked', `X-Ghost-Signature: ${sign('')}`];
  expect(await sendPart(port, headers, `800\r\n${'x'.repeat(0x800)}\r\n`).answer).toContain(' 413 ');
});

test('unfinished large bodies are bounded together, and keep no small one out', async () => {
  const { port, post } = await start({ maxBytes: 3e6 });
  const headers = ['Content-Length: 3000000', `X-Ghost-Signature: ${sign('')}`];
  const senders = [1, 2, 3].map(() => sendPart(port, headers, 'x'.repeat(2.9e6)));
  expect(await Promise.race(senders.map(({ answer }) => answer))).toContain(' 429 ');
  await post('{}').expect(204);
});

test('a body that breaks off is reported, and the server lives', async () => {
  const codes = [];
  const { port, post } = await start({ onRefused: ({ code }) => codes.push(code) });
  sendPart(port, ['Content-Length: 50', `X-Ghost-Signature: ${sign('')}`], '{').socket.end();
  await until(() => codes.length, 'the refusal');
  expect(codes).toEqual(['broken-body']);
  await post('{}').expect(204);
});

test('works behind express.raw(), and explains itself behind express.json()', async () => {
  await (await start({}, { before: express.raw({ type: '*/*' }) })).post('{}').expect(204);
  await (await start({}, { before: express.json() })).post('{}').expect(500, /before express\.json/);
});
