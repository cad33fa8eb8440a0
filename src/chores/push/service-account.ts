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

export function openServiceAccount(file: string): {
  projectId: string;
  accessToken: (renew: boolean) => Promise<string>;
} {
  const account = readAccount(file);
  let client = clientFor(account);
  const accessToken = async (renew: boolean): Promise<string> => {
    try {
      if (renew) client = clientFor(account);
      return (await client.getAccessToken()).token ?? '';
    } catch (error) {
      const { message, status } = error as Error & { status?: number };
      if (status === undefined || status === 429 || status >= 500)
        throw new PushError(`Google gave no access token (${message}).`, 0);
      throw new PushError(
        `Google refused the service account (${message}). Check this machine's clock, or make a new key for FCM_SERVICE_ACCOUNT_FILE.`,
      );
    }
  };
  return { projectId: account.project_id, accessToken };
}

function clientFor(account: z.infer<typeof shape>): JWT {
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

function readAccount(file: string): z.infer<typeof shape> {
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
    const account = shape.parse(
      JSON.parse(new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : 'utf-8').decode(bytes)),
    );
    createPrivateKey(account.private_key);
    return account;
  } catch {
    // The parser's own message could quote the key.
    throw new Error(
      `${file} is not a service account's key. Download one from the Firebase console, under Project settings > Service accounts.`,
    );
  }
}
