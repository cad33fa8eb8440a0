// Words each way in which a request to Ghost can fail, with its likely fix. `root` is where Ghost was sought.
import type { AxiosResponse } from 'axios';
import { z } from 'zod';
import { GhostError } from './ghost-error.js';

const reportedError = z.object({
  message: z.string(),
  context: z.string().nullish().catch(null),
  type: z.string().nullish(),
  property: z.string().nullish(),
});
const errorBody = z.object({ errors: z.array(reportedError) });

/** Ghost's answer is much the same for a key that was regenerated, one that was deleted, and a wrong clock. */
const KEY_FIX =
  'If the Admin API key was regenerated or deleted, copy the present one from Settings > Integrations in Ghost, ' +
  'run "sudo ghost-sidecar config GHOST_ADMIN_API_KEY -" and paste it. In a container, change that variable instead. ' +
  "If the key is right, check this machine's clock.";

/** The connection failed or timed out. */
export function noAnswerError(root: URL, { message, code }: NodeJS.ErrnoException): GhostError {
  return new GhostError(
    `No answer from Ghost at ${root.href} (${message || code}). Check that it runs, and GHOST_URL or GHOST_ADMIN_URL.`,
    undefined,
    code,
  );
}

/** The status was a success, but the body is not what was asked for. */
export function notGhostError(root: URL): GhostError {
  return new GhostError(
    `The answer from ${root.href} is not what Ghost's Admin API gives. Check GHOST_URL and GHOST_ADMIN_URL.`,
    200,
  );
}

/** The status was 300 or above. */
export function statusError(root: URL, { status, headers, data }: AxiosResponse<unknown>): GhostError {
  if (status < 400) return redirectError(root, status, String(headers.location));
  const reported = errorBody.safeParse(data).data?.errors[0];
  return reported ? errorFromGhost(status, reported) : errorFromOtherServer(root, status);
}

function redirectError(root: URL, status: number, location: string): GhostError {
  const target = location.replace(/\/ghost\/api\/.*/, '');
  return new GhostError(
    `${root.href} redirects to ${target}, and the key is not sent on. If that is your Ghost, set GHOST_ADMIN_URL to it; if the site's address has changed, set GHOST_URL.`,
    status,
  );
}

function errorFromGhost(status: number, error: z.infer<typeof reportedError>): GhostError {
  const { message, context, type, property } = error;
  const text = [message, context].filter(Boolean).join(' ');
  const sentence = text.endsWith('.') ? text : `${text}.`;
  // Ghost refuses some tokens with another status than 401, and only its message tells those from other errors.
  const isAboutKey = status === 401 || /token/i.test(message);
  const fix = isAboutKey ? ` ${KEY_FIX}` : '';
  return new GhostError(
    `Ghost answered ${status}: ${sentence}${fix}`,
    status,
    type ?? undefined,
    property ?? undefined,
  );
}

/** Such as a proxy's error page. */
function errorFromOtherServer(root: URL, status: number): GhostError {
  const fix =
    status >= 500 ? 'Check that Ghost runs.' : 'Check GHOST_URL and GHOST_ADMIN_URL, with any subdirectory.';
  return new GhostError(`${root.href} answered ${status}, and not as Ghost's Admin API does. ${fix}`, status);
}
