import { linkKey, sameHost, segmentsOf, type LinkPlace } from '../plan/keys.js';

/** Within Varnish's default limits for one header, and for the workspace in which the VCL scopes the keys. */
const MAX_HEADER_BYTES = 6000;
const MAX_KEYS = 300;

/** A full address anywhere, or a path right after a quote or an opening bracket. */
const ADDRESS_IN_TEXT = /https?:\/\/[^\s"'<>()[\]\\]+|(?<=["'(])\/[^\s"'<>()[\]\\]+/g;
const TRAILING_PUNCTUATION = /[.,;:!?]+$/;
/** The extension of an image, a script or another file that is no page. */
const FILE_EXTENSION = /\.(?!md$|html?$)[a-z0-9]{2,5}$/i;

/** The site's own pages that one document links to, kept as the segments of their paths. */
export class LinkSet {
  /** How many links to the site it has been given, repeats included. */
  count = 0;
  private readonly segments = { content: new Set<string>(), menu: new Set<string>() };

  constructor(
    private readonly site: URL,
    /** What relative links are resolved against: the document's address, or its <base>. */
    public base: URL,
  ) {}

  /** Ignores a link to anything but a page of the site. */
  add(reference: string, region: 'content' | 'menu' = 'content'): void {
    const path = this.pathInSite(reference);
    if (path === undefined) return;
    this.count++;
    // Past the limit the document gets no keys at all, so further segments would only take memory.
    if (this.segments.content.size + this.segments.menu.size > MAX_KEYS) return;
    for (const segment of segmentsOf(path)) this.segments[region].add(decodeSegment(segment));
  }

  /** Adds each address in Markdown, in a script or in an attribute's value. */
  addAllIn(text: string): void {
    // JSON may have a backslash before each slash.
    const unescaped = text.replaceAll('\\/', '/');
    for (const [address] of unescaped.matchAll(ADDRESS_IN_TEXT)) {
      this.add(address.replace(TRAILING_PUNCTUATION, ''));
    }
  }

  /** The links' keys, then `otherKeys`. Links outside menus stand in `place`. Undefined if a header cannot hold them. */
  keys(place: LinkPlace, otherKeys: string[] = []): string[] | undefined {
    const contentKeys = [...this.segments.content].map((segment) => linkKey(place, segment));
    const menuKeys = [...this.segments.menu].map((segment) => linkKey('nav', segment));
    const keys = [...contentKeys, ...menuKeys, ...otherKeys];
    const fitsHeader = keys.length <= MAX_KEYS && keys.join(' ').length <= MAX_HEADER_BYTES;
    return fitsHeader ? keys : undefined;
  }

  /** The path below the site's root, if the reference leads to a page of the site. */
  private pathInSite(reference: string): string | undefined {
    if (reference.startsWith('#') || !URL.canParse(reference, this.base.href)) return undefined;
    const url = new URL(reference, this.base);
    const root = this.site.pathname;
    const isInSite = sameHost(url, this.site) && url.pathname.startsWith(root);
    if (!isInSite || FILE_EXTENSION.test(url.pathname)) return undefined;
    return url.pathname.slice(root.length);
  }
}

/** A segment with a broken percent escape is kept as it is. */
function decodeSegment(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}
