// Varnish stores a marker in the place of a page that could not be shared. It sends the page's members to Ghost,
// all at once. With nothing stored, those who had waited for the page would each try again, one after another.
import type { Page } from '../proxy/fetch-page.js';
import { retryDelay } from '../timing.js';
import { expiringCache } from './expiring-cache.js';

/** Long enough for the members who are waiting, and over before the next read. */
const BRIEF_MS = 10;
const LONGEST_MS = 600_000;

export class Markers {
  private readonly failuresInARow = expiringCache<number>(2 * LONGEST_MS);

  /** For a page that the next try would not share either, such as one that greets the member by name. */
  lasting(): Page {
    return marker(LONGEST_MS);
  }

  /**
   * For a failure that may pass, such as an edit between the two renders. The next read tries again.
   * Each try costs two renders, so the marker lasts longer with each further failure in a row.
   */
  afterFailure(page: string): Page {
    const earlier = this.failuresInARow.get(page) ?? 0;
    this.failuresInARow.set(page, earlier + 1);
    return marker(earlier === 0 ? BRIEF_MS : retryDelay(earlier, LONGEST_MS));
  }

  noteSuccess(page: string): void {
    this.failuresInARow.delete(page);
  }
}

function marker(lifeMs: number): Page {
  return {
    status: 200,
    headers: { 'ghost-shared': 'no', 'ghost-answer': 'own', 'ghost-marker-ttl': `${lifeMs}ms` },
    body: Buffer.alloc(0),
  };
}
