// How other concerns say that the routes may be out of date and routes.yaml is not to be had.
import type { Decision } from '../decision.js';
import { writable } from './state.js';

/** Has the sitemap read at once, even if a failed read is waiting for its retry. */
export function requestSitemapNow({ state, now }: Decision): void {
  writable(state).readSitemapAt = now;
}

/** Has the sitemap read, unless a read is scheduled already. */
export function requestSitemap({ state, now }: Decision): void {
  writable(state).readSitemapAt ??= now;
}
