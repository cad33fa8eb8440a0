import { createHash } from 'node:crypto';
import { z } from 'zod';
import { PAGE_SIZE, type AdminClient, type Query } from '../ghost/admin-client.js';
import type { Outbox } from '../state/outbox.js';
import { siteFinding, type Answer, type Question } from './question.js';

const HASHES = 'site hashes';
/** What a staff user's record holds that no page shows. */
const UNSHOWN = /^(accessibility|tour|last_seen|updated_at|updated_by|status|email|count)$|notifications?$/;

/** Questions whose answer is only compared with the last one. Any difference may show on every page. */
export class SiteQuestions {
  /** The site's own Content API key, once a page has shown it. */
  contentKey?: string;
  recommends = false;
  private readonly hashes: Record<string, string>;

  constructor(
    private readonly admin: AdminClient,
    private readonly outbox: Outbox,
    private readonly onRoutes: (yaml: string) => void,
  ) {
    this.hashes = outbox.fact<Record<string, string>>(HASHES) ?? {};
  }

  get knowsAuthors(): boolean {
    return 'an author' in this.hashes;
  }

  readonly routes: Question = async () => {
    const yaml = await this.admin.text('settings/routes/yaml/');
    const answer = this.compare('routes.yaml', yaml, true);
    return (keep) => {
      if (keep) this.onRoutes(yaml);
      return answer(keep);
    };
  };

  readonly settings: Question = async () => {
    const settings = await this.admin.list(
      'settings',
      z.object({ key: z.string(), value: z.unknown().optional() }),
      {},
    );
    this.recommends = settings.some(({ key, value }) => key === 'recommendations_enabled' && value === true);
    return this.compare(
      'a setting',
      settings.sort((a, b) => a.key.localeCompare(b.key)),
      false,
    );
  };

  readonly tiers = this.listOf('a tier', 'tiers', { include: 'monthly_price,yearly_price,benefits' });
  readonly newsletters = this.listOf('a newsletter', 'newsletters', {});

  readonly configuration: Question = async () =>
    this.compare(
      "Ghost's version or configuration",
      await this.admin.call('GET', 'config/', z.unknown()),
      false,
    );

  /** An integration may not read these from the Admin API. */
  readonly recommendations: Question = async () => {
    const query = { key: this.contentKey, limit: PAGE_SIZE };
    const { data } = await this.admin.send('GET', 'ghost/api/content/recommendations/', {
      query,
      headers: { Authorization: 'None' },
    });
    return this.compare('a recommendation', data, false);
  };

  readonly authors: Question = async () => {
    const shown = [];
    for await (const user of this.admin.all('users', z.looseObject({ id: z.string() })))
      shown.push(Object.entries(user).filter(([field]) => !UNSHOWN.test(field)));
    return this.compare('an author', shown, true);
  };

  private listOf(what: string, resource: string, query: Query): Question {
    return async () =>
      this.compare(what, await this.admin.list(resource, z.unknown(), { ...query, limit: PAGE_SIZE }), true);
  }

  private compare(what: string, value: unknown, announced: boolean): Answer {
    const hash = createHash('sha256').update(JSON.stringify(value)).digest('base64');
    return (keep) => {
      const known = this.hashes[what];
      if (known === hash) return [];
      if (keep) this.outbox.setFact(HASHES, Object.assign(this.hashes, { [what]: hash }));
      return known ? [siteFinding(`${what} has changed`, announced)] : [];
    };
  }
}
