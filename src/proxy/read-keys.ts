import type { IncomingMessage } from 'node:http';
import { StringDecoder } from 'node:string_decoder';
import { gunzipSync } from 'node:zlib';
import type { KeyFinder } from './key-finder.js';

/** For one page, compressed or not, and for all pages at once. */
const MAX_PAGE_BYTES = 2 * 2 ** 20;
const MAX_HELD_BYTES = 32 * 2 ** 20;
const PIECE_BYTES = 64 * 1024;

let held = 0;

export interface BodySoFar {
  /** The body's bytes so far, as Ghost sent them. */
  chunks: Buffer[];
  /** False if a bound was reached, and the rest is still in the response. */
  whole: boolean;
}

/** The keys go in a header, so the body has to wait for them. */
export async function readBounded(response: IncomingMessage): Promise<BodySoFar> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of response.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      chunks.push(chunk);
      size += chunk.length;
      held += chunk.length;
      if (size > MAX_PAGE_BYTES || held > MAX_HELD_BYTES) return { chunks, whole: false };
    }
    return { chunks, whole: true };
  } finally {
    held -= size;
  }
}

/** Undefined if the body cannot be decoded within the bound. */
export async function findKeys(
  body: Buffer,
  encoding: string | undefined,
  finder: KeyFinder,
): Promise<string[] | undefined> {
  let bytes = body;
  if (encoding && encoding !== 'identity') {
    try {
      bytes = gunzipSync(body, { maxOutputLength: MAX_PAGE_BYTES });
    } catch {
      return undefined;
    }
  }
  const decoder = new StringDecoder('utf8');
  for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
    // Webhooks share this event loop, and must not wait for a long page.
    if (at > 0) await new Promise(setImmediate);
    finder.write(decoder.write(bytes.subarray(at, at + PIECE_BYTES)));
  }
  return finder.end();
}
