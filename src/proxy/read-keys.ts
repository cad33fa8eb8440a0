import { StringDecoder } from 'node:string_decoder';
import { gunzipSync } from 'node:zlib';
import type { KeyFinder } from './key-finder.js';
import { MAX_PAGE_BYTES } from './read-body.js';

const PIECE_BYTES = 64 * 1024;

/** Feeds a whole body to a finder, and gives its keys. Undefined if the body cannot be unpacked, or they are not known. */
export async function readKeys(
  body: Buffer,
  contentEncoding: string | undefined,
  finder: KeyFinder,
): Promise<string[] | undefined> {
  const bytes = unpack(body, contentEncoding);
  if (!bytes) return undefined;
  const decoder = new StringDecoder('utf8');
  for (let start = 0; start < bytes.length; start += PIECE_BYTES) {
    // Webhooks share this event loop, and must not wait for a long page.
    if (start > 0) await new Promise(setImmediate);
    finder.write(decoder.write(bytes.subarray(start, start + PIECE_BYTES)));
  }
  return finder.end();
}

/** Undefined if the body is compressed by anything but gzip, or unpacks to more than a page may hold. */
function unpack(body: Buffer, contentEncoding: string | undefined): Buffer | undefined {
  if (!contentEncoding || contentEncoding === 'identity') return body;
  try {
    return gunzipSync(body, { maxOutputLength: MAX_PAGE_BYTES });
  } catch {
    return undefined;
  }
}
