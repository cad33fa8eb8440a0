import { createHmac } from 'node:crypto';

/** Ghost accepts no token that is older. */
const LIFETIME_SECONDS = 300;

/** The JSON Web Token with which a request proves the Admin API key, `<id>:<secret>`. */
export function adminToken(key: string): string {
  const [keyId, secret = ''] = key.split(':');
  const issuedAt = Math.floor(Date.now() / 1000);
  const header = encode({ alg: 'HS256', typ: 'JWT', kid: keyId });
  const claims = encode({ iat: issuedAt, exp: issuedAt + LIFETIME_SECONDS, aud: '/admin/' });
  const signed = `${header}.${claims}`;
  const signature = createHmac('sha256', Buffer.from(secret, 'hex')).update(signed).digest('base64url');
  return `${signed}.${signature}`;
}

function encode(part: object): string {
  return Buffer.from(JSON.stringify(part)).toString('base64url');
}
