import { sameHost } from '../plan/keys.js';

/** Reads an address as a user types it, a whole URL or a path. Throws unless the address is on the site. */
export function onSite(address: string, site: URL): URL {
  const isUrlOrPath = /^(https?:\/)?\//i.test(address) && URL.canParse(address, site.href);
  const url = isUrlOrPath ? new URL(address, site) : undefined;
  if (!url || !sameHost(url, site) || !`${url.pathname}/`.startsWith(site.pathname)) {
    throw new Error(
      `"${address}" is not on ${site.href}. Give a whole URL there, or a path that begins with ${site.pathname}`,
    );
  }
  // Ghost's pages end in a slash. Without the slash a purge would find only a redirect, which is never stored.
  url.pathname = url.pathname.replace(/\/[^/.]+$/, '$&/');
  return url;
}
