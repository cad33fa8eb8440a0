import { locationsIn } from '../delivery/read-sitemap.js';
import type { AuditedPage } from './differences.js';

/** The addresses of one round: the sitemap's, with their feeds, copies and further pages. */
export class Round {
  /** How many addresses the sitemap had. */
  size = 0;
  private queue: string[] = [];
  private sitemaps: string[] = [];
  private listed = new Set<string>();
  private before = new Set<string>();

  constructor(private readonly home: string) {}

  get isOver(): boolean {
    return this.queue.length + this.sitemaps.length === 0;
  }

  /** `unlisted` are the published addresses that the sitemap leaves out. */
  begin(unlisted: string[]): void {
    [this.before, this.listed] = [this.listed, new Set(unlisted)];
    this.sitemaps = [`${this.home}sitemap.xml`];
  }

  /** The sitemap file to read before any address is audited. */
  get sitemap(): string | undefined {
    return this.sitemaps.at(-1);
  }

  takeSitemap(page: AuditedPage): void {
    const file = this.sitemaps.pop() ?? '';
    const found = locationsIn(page);
    if (file === `${this.home}sitemap.xml`) this.sitemaps = found.filter((path) => path !== file);
    else found.forEach((path) => this.listed.add(path));
    const others = /sitemap-posts/.test(file) ? [] : found.filter((path) => path.endsWith('/'));
    this.queue.push(file, ...others.flatMap((path) => [`${path}rss/`, `${path}page/2/`]));
    if (this.sitemaps.length === 0) this.arrange();
  }

  next(): string {
    return this.queue.pop() ?? this.home;
  }

  /** A listing's pages are followed for as long as they are stored. */
  follow(path: string): void {
    const next = path.replace(/(?<=\/page\/)\d+(?=\/$)/, (number) => `${Number(number) + 1}`);
    if (next !== path) this.queue.push(next);
  }

  private arrange(): void {
    const { home } = this;
    const pages = [...this.listed].filter((path) => path !== home);
    // A server that is often restarted must not always begin with the same pages.
    const start = this.before.size === 0 ? Math.floor(Math.random() * pages.length) : 0;
    const copies = pages.map((path) => path.replace(/\/$/, '.md'));
    const gone = [...this.before].filter((path) => !this.listed.has(path));
    const files = ['', 'llms.txt', 'llms-full.txt', 'robots.txt', 'rss/', 'page/2/'].map(
      (file) => home + file,
    );
    this.size = this.listed.size;
    this.queue = [
      ...new Set([
        ...copies,
        ...this.queue,
        ...files,
        ...pages.slice(start),
        ...pages.slice(0, start),
        ...gone,
      ]),
    ];
  }
}
