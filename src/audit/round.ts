import { locationsIn } from '../delivery/read-sitemap.js';
import type { AuditedPage } from './differences.js';

/** What Ghost serves at the site's root that no sitemap lists. */
const ROOT_FILES = ['llms.txt', 'llms-full.txt', 'robots.txt', 'rss/', 'page/2/'];
/** A listing's pages up to this one are looked for even past one that is not stored. The VCL keeps later ones briefly. */
const LAST_PAGE_SOUGHT = 9;
const PAGE_NUMBER = /(?<=\/page\/)\d+(?=\/$)/;

/**
 * The addresses that one round of the audit goes through: the published ones, with their feeds, Markdown
 * copies and further pages. A round first takes in each sitemap file, and then hands out the addresses.
 *
 * Varnish keeps these for a day and all else briefly, so ghost_store_audited_for_a_day in
 * varnish/ghost/response.vcl must name nothing that a round leaves out.
 */
export class Round {
  /** How many published addresses there were when the sitemap was last read to its end. */
  size = 0;
  /** The addresses that are left to audit. The last is the next. */
  private stack: string[] = [];
  private unreadSitemaps: string[] = [];
  private published = new Set<string>();
  private publishedLastRound = new Set<string>();

  constructor(private readonly home: string) {}

  get isOver(): boolean {
    return this.stack.length === 0 && this.unreadSitemaps.length === 0;
  }

  /** The sitemap file to pass to `addSitemap` next. No address is audited while one is left. */
  get unreadSitemap(): string | undefined {
    return this.unreadSitemaps.at(-1);
  }

  private get sitemapIndex(): string {
    return `${this.home}sitemap.xml`;
  }

  /** `unlisted` are the published addresses that the sitemap leaves out. */
  begin(unlisted: string[]): void {
    this.publishedLastRound = this.published;
    this.published = new Set(unlisted);
    this.unreadSitemaps = [this.sitemapIndex];
  }

  /** Takes in Ghost's answer for `unreadSitemap`. */
  addSitemap(answer: AuditedPage): void {
    const file = this.unreadSitemaps.pop() ?? '';
    const paths = locationsIn(answer);
    if (file === this.sitemapIndex) {
      this.unreadSitemaps = paths.filter((path) => path !== file);
    } else {
      for (const path of paths) this.published.add(path);
    }
    this.stack.push(file);
    // Anything but a post may be a listing.
    if (!file.includes('sitemap-posts')) this.stack.push(...paths.flatMap(feedAndSecondPage));
    if (this.unreadSitemaps.length === 0) this.fillStack();
  }

  /** Takes the next address off the round. */
  next(): string {
    return this.stack.pop() ?? this.home;
  }

  /** After /page/2/ of a listing, makes /page/3/ the next address, and so on. Any other path adds nothing. */
  queuePageAfter(path: string): void {
    const nextPage = path.replace(PAGE_NUMBER, (number) => `${Number(number) + 1}`);
    if (nextPage !== path) this.stack.push(nextPage);
  }

  /** As `queuePageAfter`, for a page that is not stored. A reader may have come straight to a later one. */
  queuePageAfterGap(path: string): void {
    if (Number(PAGE_NUMBER.exec(path)?.[0]) < LAST_PAGE_SOUGHT) this.queuePageAfter(path);
  }

  /** Puts all the round's addresses in order, once the whole sitemap is known. */
  private fillStack(): void {
    const { home, published, publishedLastRound } = this;
    const pages = [...published].filter((path) => path !== home);
    const markdownCopies = pages.map((path) => path.replace(/\/$/, '.md'));
    const sitemapsAndListings = this.stack;
    const rootFiles = ROOT_FILES.map((file) => home + file);
    // A sidecar that is often restarted must not always begin with the same pages.
    const isFirstRound = publishedLastRound.size === 0;
    const orderedPages = isFirstRound ? rotateAtRandom(pages) : pages;
    const withdrawn = [...publishedLastRound].filter((path) => !published.has(path));

    const leastUrgentFirst = [
      markdownCopies,
      sitemapsAndListings,
      [home],
      rootFiles,
      orderedPages,
      withdrawn,
    ];
    this.stack = [...new Set(leastUrgentFirst.flat())];
    this.size = published.size;
  }
}

function feedAndSecondPage(path: string): string[] {
  return path.endsWith('/') ? [`${path}rss/`, `${path}page/2/`] : [];
}

function rotateAtRandom(paths: string[]): string[] {
  const start = Math.floor(Math.random() * paths.length);
  return [...paths.slice(start), ...paths.slice(0, start)];
}
