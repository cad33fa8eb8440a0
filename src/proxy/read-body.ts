// A page's keys go in a header, so its body has to be held until it has been read. These are the bounds on that.
import type { IncomingMessage } from 'node:http';

/** For one page, compressed or not. */
export const MAX_PAGE_BYTES = 2 * 2 ** 20;
/** For all pages that are being read at one time. */
const MAX_HELD_BYTES = 32 * 2 ** 20;

let heldBytes = 0;

export interface BodySoFar {
  /** As Ghost sent them. */
  bytes: Buffer;
  /** False if a bound was reached, and the rest is still in the response. */
  isWhole: boolean;
}

/** Reads a response's body to its end, or up to a bound. At a bound it leaves the response open. */
export async function readBounded(response: IncomingMessage): Promise<BodySoFar> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of response.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      chunks.push(chunk);
      size += chunk.length;
      heldBytes += chunk.length;
      if (size > MAX_PAGE_BYTES || heldBytes > MAX_HELD_BYTES) {
        return { bytes: Buffer.concat(chunks), isWhole: false };
      }
    }
    return { bytes: Buffer.concat(chunks), isWhole: true };
  } finally {
    heldBytes -= size;
  }
}
