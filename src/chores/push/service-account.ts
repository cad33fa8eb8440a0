// The Google service account by which the sidecar signs in to FCM.
import { createPrivateKey } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { JWT } from 'google-auth-library';
import { z } from 'zod';
import { PushError, TIMEOUT_MS } from './backend.js';

const SCOPE = 'https://www.googleapis.com/auth/firebase.messaging';

const shape = z.object({
  project_id: z.string(),
  client_email: z.string(),
  private_key: z.string(),
  token_uri: z.url().optional(),
});

type KeyFile = z.infer<typeof shape>;

interface ServiceAccount {
  projectId: string;
  /** A token is reused until it expires, unless `renew` is set. Throws a PushError. */
  accessToken(options?: { renew: boolean }): Promise<string>;
}

export function openServiceAccount(file: string): ServiceAccount {
  const account = readAccount(file);
  let client = clientFor(account);
  return {
    projectId: account.project_id,
    async accessToken({ renew } = { renew: false }) {
      try {
        if (renew) client = clientFor(account);
        const { token } = await client.getAccessToken();
        return token ?? '';
      } catch (error) {
        throw tokenError(error as Error);
      }
    },
  };
}

function tokenError({ message, status }: Error & { status?: number }): PushError {
  const isTransient = status === undefined || status === 429 || status >= 500;
  if (isTransient) return new PushError(`Google gave no access token (${message}).`, 0);
  return new PushError(
    `Google refused the service account (${message}). Check this machine's clock, or make a new key for FCM_SERVICE_ACCOUNT_FILE.`,
  );
}

function clientFor(account: KeyFile): JWT {
  const client = new JWT({ email: account.client_email, key: account.private_key, scopes: [SCOPE] });
  // The library ignores the file's token_uri, waits without end, and would retry behind the outbox's back.
  client.transporter.interceptors.request.add({
    resolved: (options) =>
      Promise.resolve({
        ...options,
        url: new URL(account.token_uri ?? options.url),
        signal: AbortSignal.timeout(TIMEOUT_MS),
        retry: false,
        retryConfig: undefined,
      }),
  });
  return client;
}

function readAccount(file: string): KeyFile {
  let bytes;
  try {
    bytes = readFileSync(file);
  } catch (cause) {
    throw new Error(
      `Cannot read ${file} (${(cause as NodeJS.ErrnoException).code}). Check FCM_SERVICE_ACCOUNT_FILE.`,
      { cause },
    );
  }
  try {
    // A file saved on Windows may be in UTF-16, and then begins with a byte order mark.
    const encoding = bytes[0] === 0xff ? 'utf-16le' : 'utf-8';
    const account = shape.parse(JSON.parse(new TextDecoder(encoding).decode(bytes)));
    // Throws if the key is damaged.
    createPrivateKey(account.private_key);
    return account;
  } catch {
    // The parser's own message could quote the key.
    throw new Error(
      `${file} is not a service account's key. Download one from the Firebase console, under Project settings > Service accounts.`,
    );
  }
}
