import type { Logger } from 'pino';
import type { Fleet } from '../delivery/fleet.js';
import { locationsIn } from '../delivery/read-sitemap.js';
import { readRoutes } from '../plan/read-routes.js';
import { unknownRoutes, type Routes } from '../plan/routes.js';
import { backoff } from '../state/backoff.js';
import type { Outbox } from '../state/outbox.js';

const FACT = 'routes';

/** The last good copy of routes.yaml or, while that cannot be read, the addresses that may be routes. */
interface Stored {
  yaml?: string;
  paths?: string[];
}

export interface RoutesStatus {
  from: 'routes.yaml' | 'sitemap' | 'nowhere';
  /** How many routes every change purges, since they are not understood. */
  purgedAlways: number;
}

interface Parts {
  home: string;
  fleet: Fleet;
  outbox: Outbox;
  log: Logger;
}

/** The routes that the plan goes by. */
export class SiteRoutes {
  current = unknownRoutes();
  reading = false;
  private stored: Stored;
  private readAgain = false;
  private timer?: NodeJS.Timeout;

  /** `onNew` is told when routes become known that earlier plans could not have covered. */
  constructor(
    private readonly parts: Parts,
    private readonly onNew: () => void,
  ) {
    this.stored = parts.outbox.fact<Stored>(FACT) ?? {};
    this.current = this.parse(this.stored) ?? this.current;
  }

  get status(): RoutesStatus {
    const from = this.current.exact ? 'routes.yaml' : this.stored.paths ? 'sitemap' : 'nowhere';
    return { from, purgedAlways: this.current.opaque.length };
  }

  useYaml(yaml: string): void {
    clearTimeout(this.timer);
    this.readAgain = false;
    if (!this.use({ yaml })) this.useSitemap();
  }

  /** The sitemap of pages lists every route too, though not what it shows. */
  useSitemap(failures = 0): void {
    clearTimeout(this.timer);
    if (this.reading) return void (this.readAgain = true);
    this.reading = true;
    const before = this.stored;
    void this.readSitemap().then((paths) => {
      this.reading = false;
      if (paths && this.stored === before) this.use({ paths });
      if (this.readAgain) {
        this.readAgain = false;
        this.useSitemap();
      } else if (!paths && this.stored === before) {
        this.timer = setTimeout(
          () => this.useSitemap(failures + 1),
          backoff(failures + 1, 1000, 10_000),
        ).unref();
      }
    });
  }

  private async readSitemap(): Promise<string[] | undefined> {
    const { fleet, home } = this.parts;
    for (const node of fleet.nodes) {
      const answer = await node.render(`${home}sitemap-pages.xml`).catch(() => undefined);
      if (answer && answer.status < 500) return locationsIn(answer);
    }
    return undefined;
  }

  private use(stored: Stored): boolean {
    if (JSON.stringify(stored) === JSON.stringify(this.stored)) return true;
    const routes = this.parse(stored);
    if (!routes) return false;
    const known = new Set([this.parts.home, ...pathsOf(this.current)]);
    [this.stored, this.current] = [stored, routes];
    this.parts.outbox.setFact(FACT, stored);
    if (pathsOf(routes).some((path) => !known.has(path))) this.onNew();
    return true;
  }

  private parse({ yaml, paths }: Stored): Routes | undefined {
    try {
      return yaml === undefined ? unknownRoutes(paths) : readRoutes(yaml, this.parts.home);
    } catch (error) {
      this.parts.log.warn(
        { cause: (error as Error).message },
        'routes.yaml cannot be read, so each change purges more.',
      );
      return undefined;
    }
  }
}

function pathsOf({ opaque, listings, serving }: Routes): string[] {
  return [...opaque, ...[...listings, ...serving].map(({ path }) => path)];
}
