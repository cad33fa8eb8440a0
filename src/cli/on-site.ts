import { sameHost } from '../plan/keys.js';

/** An address as a user types it: a whole URL on the site, or a path. */
export function onSite(address: string, site: URL): URL {
  const url =
    /^(https?:\/)?\//i.test(address) && URL.canParse(address, site.href) ? new URL(address, site) : undefined;
  if (!url || !sameHost(url, site) || !`${url.pathname}/`.startsWith(site.pathname)) {
    throw new Error(
      `"${address}" is not on ${site.href}. Give a whole URL there, or a path that begins with ${site.pathname}`,
    );
  }
  // Ghost's pages end in a slash. Without it the purge would find only a redirect, which is never stored.
  url.pathname = url.pathname.replace(/\/[^/.]+$/, '$&/');
  return url;
}
