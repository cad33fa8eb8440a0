import { linkKey, sameHost, segmentsOf, type LinkPlace } from '../plan/keys.js';

/** Within Varnish's default limits for one header, and for the workspace in which the VCL scopes the keys. */
const MAX_BYTES = 6000;
const MAX_KEYS = 300;

const IN_TEXT = /https?:\/\/[^\s"'<>()[\]\\]+|(?<=["'(])\/[^\s"'<>()[\]\\]+/g;
const FILE = /\.(?!md$|html?$)[a-z0-9]{2,5}$/i;

/** The site's own addresses that one document links to. */
export class LinkSet {
  /** How many links to the site it has been given, repeats included. */
  count = 0;
  private readonly content = new Set<string>();
  private readonly menu = new Set<string>();

  constructor(
    private readonly site: URL,
    public base: URL,
  ) {}

  add(reference: string, inMenu = false): void {
    if (reference.startsWith('#') || !URL.canParse(reference, this.base.href)) return;
    const url = new URL(reference, this.base);
    const { pathname } = url;
    if (!sameHost(url, this.site) || !pathname.startsWith(this.site.pathname) || FILE.test(pathname)) return;
    this.count++;
    if (this.content.size + this.menu.size > MAX_KEYS) return;

    const segments = segmentsOf(pathname.slice(this.site.pathname.length)).map(decode);
    for (const segment of segments) (inMenu ? this.menu : this.content).add(segment);
  }

  /** Finds addresses in Markdown, in a feed's text or in a script. */
  scan(text: string): void {
    for (const [reference] of text.replaceAll('\\/', '/').matchAll(IN_TEXT))
      this.add(reference.replace(/[.,;:!?]+$/, ''));
  }

  /** Undefined if there are more than a header holds. */
  keys(place: LinkPlace, others: string[] = []): string[] | undefined {
    const keys = [
      ...[...this.content].map((segment) => linkKey(place, segment)),
      ...[...this.menu].map((segment) => linkKey('nav', segment)),
      ...others,
    ];
    return keys.length <= MAX_KEYS && keys.join(' ').length <= MAX_BYTES ? keys : undefined;
  }
}

function decode(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}
