// A webhook to one of FORWARD_URLS, signed as Ghost signs its own.
import { createHash } from 'node:crypto';
import { callService } from '../checks/call-service.js';
import { ok } from '../checks/finding.js';
import { signBody } from '../webhook/verify-signature.js';
import { TargetError, type DownstreamTarget } from './target.js';

/**
 * This is none of Ghost's events, and every release of the sidecar ignores it. A `site.changed` that was forwarded
 * to the sidecar's own address would purge the site and be forwarded again, without end.
 */
const EVENT = 'ghost-sidecar.changed';

/** `url` is a secret: whoever knows a build hook can start builds. With no `secret` there is no signature, as in Ghost. */
export function forward(url: URL, secret: string | undefined, site: URL): DownstreamTarget {
  return {
    id: `forward ${createHash('sha256').update(url.href).digest('hex').slice(0, 16)}`,
    gapMs: 1000,
    async call({ changedAt, isFresh }) {
      // Bytes, since axios may rewrite a string, and the signature covers the body exactly.
      const data = Buffer.from(JSON.stringify({ event: EVENT, site: site.href, changedAt, fresh: isFresh }));
      const headers = {
        'Content-Type': 'application/json',
        'X-Ghost-Signature': secret && signBody(data, secret),
      };
      const response = await callService(
        url,
        { method: 'POST', data, headers },
        'Check the network, and its address in FORWARD_URLS.',
      );
      if (response.status < 300) return;
      throw new TargetError(
        response,
        'Check its address in FORWARD_URLS, which must not redirect, and that it has the same FORWARD_SECRET.',
      );
    },
    check() {
      const signing = secret
        ? 'Its webhooks are signed.'
        : 'Without FORWARD_SECRET its webhooks are not signed.';
      return Promise.resolve(ok(`${signing} None was sent, since that could start a build.`));
    },
  };
}
