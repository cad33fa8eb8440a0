import { generateKeyPairSync, verify } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempDir } from './cleanup';
import { readBody, serve } from './net';

/** `fault()` may return [status, body, headers] to answer a send instead, or never resolve. */
async function startFake(fake, isSend, answer) {
  Object.assign(fake, { sent: [], attempts: [], fault: undefined });
  return serve(async (incoming, response) => {
    const body = await readBody(incoming);
    if (isSend(incoming)) fake.attempts.push(Date.now());
    const [status, json, headers] = (isSend(incoming) && (await fake.fault?.())) || answer(incoming, body);
    response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(json));
  });
}

/** ntfy's documented contract for publishing as JSON, under a path prefix and with access control. */
export async function startNtfy() {
  const fake = {};
  const error = (code) => [
    Math.floor(code / 100),
    { code, http: Math.floor(code / 100), error: `error ${code}` },
  ];
  const { url } = await startFake(
    fake,
    ({ method }) => method === 'POST',
    ({ url, headers }, body) => {
      if (headers.authorization && headers.authorization !== 'Bearer tk_secret') return error(40101);
      if (url === '/ntfy/v1/health') return [200, { healthy: true }];
      if (url !== '/ntfy/') return error(40401);
      if (!headers.authorization) return error(40301);
      const message = JSON.parse(body);
      if (Buffer.byteLength(body) > 8192) return error(41303);
      if (['app', 'docs', 'settings'].includes(message.topic)) return error(40010);
      if (!/^[-_A-Za-z0-9]{1,64}$/.test(message.topic)) return error(40009);
      fake.sent.push({
        topic: message.topic,
        title: message.title,
        text: Buffer.byteLength(message.message) >= 4096 ? 'You received a file' : message.message,
        url: message.click,
        image: message.attach,
      });
      return [200, { id: 'a' }];
    },
  );
  return Object.assign(fake, { env: { NTFY_URL: `${url}/ntfy/secret-topic`, NTFY_TOKEN: 'tk_secret' } });
}

/** Google's token exchange and FCM's HTTP v1 send. */
export async function startFcm() {
  const fake = { exchanges: 0, revoked: false, token: 'access-secret', messages: [] };
  const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const error = (code, message) => [code, { error: { code, message } }];

  function exchange(form) {
    fake.exchanges++;
    const [header, payload, signature] = form.get('assertion').split('.');
    const { iss, scope, aud, iat, exp } = JSON.parse(Buffer.from(payload, 'base64url'));
    const valid =
      !fake.revoked &&
      form.get('grant_type') === 'urn:ietf:params:oauth:grant-type:jwt-bearer' &&
      verify(
        'RSA-SHA256',
        Buffer.from(`${header}.${payload}`),
        publicKey,
        Buffer.from(signature, 'base64url'),
      ) &&
      `${iss} ${scope} ${aud}` ===
        'push@example.com https://www.googleapis.com/auth/firebase.messaging https://oauth2.googleapis.com/token' &&
      exp - iat <= 3600 &&
      exp > Date.now() / 1000;
    return valid
      ? [200, { access_token: fake.token, expires_in: 3600, token_type: 'Bearer' }]
      : [400, { error: 'invalid_grant', error_description: 'Invalid JWT Signature.' }];
  }

  const { url } = await startFake(
    fake,
    ({ url }) => url !== '/token',
    ({ url, headers }, body) => {
      if (url === '/token') return exchange(new URLSearchParams(body));
      if (url !== '/v1/projects/sample/messages:send') return error(404, 'Not found');
      if (headers.authorization !== `Bearer ${fake.token}`) return error(401, 'Unauthenticated');
      const { message, validate_only } = JSON.parse(body);
      const { topic, notification, data } = message;
      if (Buffer.byteLength(JSON.stringify({ notification, data })) > 2048)
        return error(400, 'Message is too big');
      if (!/^[\w.~%-]+$/.test(topic) || Object.values(data).some((value) => typeof value !== 'string'))
        return error(400, 'Invalid value');
      if (message.android && !/^\d+s$/.test(message.android.ttl)) return error(400, 'Invalid duration');
      fake.messages.push(message);
      if (!validate_only)
        fake.sent.push({
          topic,
          title: notification.title,
          text: notification.body,
          url: data.url,
          // As an iPhone shows it.
          image: message.apns?.payload?.aps['mutable-content'] ? notification.image : undefined,
        });
      return [200, { name: 'projects/sample/messages/1' }];
    },
  );

  const file = join(tempDir(), 'account.json');
  const private_key = privateKey.export({ type: 'pkcs8', format: 'pem' });
  writeFileSync(
    file,
    JSON.stringify({
      type: 'service_account',
      project_id: 'sample',
      client_email: 'push@example.com',
      private_key,
      token_uri: `${url}/token`,
    }),
  );
  return Object.assign(fake, {
    env: { FCM_SERVICE_ACCOUNT_FILE: file, FCM_TOPIC: 'news', FCM_API_URL: url },
  });
}
