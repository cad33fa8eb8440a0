import { WebhookError } from '../../../src/webhook/webhook-error';
import { MINUTE, jsonOfSize, mount, sign } from './requests';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

test('options that would verify nothing throw when the middleware is made', () => {
  expect(() => mount({ secret: '' })).toThrow(TypeError);
});

test('a genuine delivery goes on with its JSON, however it was cut into chunks', async () => {
  const exchange = mount().open(sign('{"a":"café"}'));
  expect(await exchange.write('{"a":').write('"café"}').end()).toBe('accepted');
  expect(exchange.request.body).toEqual({ a: 'café' });
});

describe('a refusal', () => {
  test.each([
    ['missing-header', 401, /no X-Ghost-Signature/, '{}', () => ''],
    ['malformed-header', 400, /64 hex digits/, '{}', () => 'sha256='],
    ['clock-skew', 401, /Synchronise/, '{}', () => sign('{}', { time: 1 })],
    ['wrong-secret', 401, /GHOST_WEBHOOK_SECRET\.$/, '{', () => sign('{}')],
    ['old-scheme', 401, /ALLOW_LEGACY_SIGNATURES/, '{}', () => sign('{}', { legacy: true })],
    ['too-large', 413, /WEBHOOK_MAX_MB\. \(the limit is 20 bytes\)/, jsonOfSize(21), sign],
    ['invalid-json', 400, /not a JSON object/, '[]', sign],
    ['invalid-json', 400, /not a JSON object/, '{', sign],
    ['invalid-json', 400, /not a JSON object/, 'null', sign],
  ])('as %s is answered %i with its fix, and reported', async (code, status, fix, body, header) => {
    const onRefused = jest.fn();
    const exchange = mount({ onRefused, maxBytes: 20 }).open(header(body));
    await exchange.write(body).end();
    expect(exchange.response.statusCode).toBe(status);
    expect(exchange.answer).toEqual({ error: code, message: expect.stringMatching(fix) });
    expect(onRefused.mock.calls).toEqual([[expect.any(WebhookError), exchange.request]]);
    expect(onRefused.mock.calls[0][0]).toMatchObject({ name: 'WebhookError', code, status });
  });

  test('of a body that breaks off is a 400', async () => {
    const exchange = mount().open(sign('{}')).write('{');
    exchange.request.emit('close');
    await exchange.handled;
    expect(exchange.response.statusCode).toBe(400);
    expect(exchange.answer).toEqual({ error: 'broken-body', message: expect.stringMatching(/proxies/) });
  });
});

describe('behind a body parser', () => {
  test('the bytes from express.raw() are verified', async () => {
    const parsed = () => ({ body: Buffer.from('{}'), readableEnded: true });
    expect(await mount().open(sign('{}'), parsed()).end()).toBe('accepted');
    expect(await mount().open(sign('[]'), parsed()).end()).toBe('wrong-secret');
  });

  test('any other parser is an error for the application, not a refusal', async () => {
    const outcome = await mount().open(sign('{}'), { body: {}, readableEnded: true }).end();
    expect(outcome.message).toMatch(/before express\.json/);
  });
});

describe('a replay', () => {
  test('goes no further, and is reported with its delay', async () => {
    const onReplay = jest.fn();
    const { post } = mount({ onReplay });
    const header = sign('{}');
    await post('{}', header);
    jest.advanceTimersByTime(30);
    expect(await post('{}', header)).toBe('replay');
    expect(onReplay.mock.calls).toEqual([[expect.objectContaining({ body: {} }), 30]]);
  });

  test.each([
    [499, 'replay'],
    [500, 'accepted'],
  ])('after the handler answered %i is: %s', async (handlerStatus, outcome) => {
    const { post } = mount();
    await post('{}', sign('{}'), { handlerStatus });
    expect(await post('{}')).toBe(outcome);
  });

  test('is known for as long as its timestamp is valid, whatever else arrives', async () => {
    const { post } = mount({ toleranceMs: 60 * MINUTE });
    const header = sign('{}');
    await post('{}', header);
    for (const other of ['{"a":1}', '{"a":2}', '{"a":3}']) {
      jest.advanceTimersByTime(15 * MINUTE);
      await post(other);
    }
    expect(await post('{}', header)).toBe('replay');
  });

  test.each([
    ['a post event is a replay', '{"post":{"current":{"slug":"a"}}}', 'replay'],
    ['a site.changed is a new one', '{"event":"site.changed"}', 'accepted'],
  ])('in the legacy scheme, under a new timestamp, %s', async (_, body, outcome) => {
    const { post } = mount({ allowLegacy: true });
    await post(body, sign(body, { legacy: true }));
    jest.advanceTimersByTime(5);
    expect(await post(body, sign(body, { legacy: true }))).toBe(outcome);
  });
});
