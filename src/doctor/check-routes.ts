import { ok, warn, type Finding } from '../checks/finding.js';
import type { RoutesStatus } from '../decide/status.js';
import { costOfUnknownRoutes } from '../server/status/gather-status.js';
import type { Config } from '../settings/config.js';

/** Reports whether the running server knows the site's routes. Without them it has to purge more pages. */
export function checkRoutes({ LISTING_PATHS }: Config, routes: RoutesStatus): Finding {
  if (routes.from !== 'routes.yaml') return { check: 'routes', ...warn(costOfUnknownRoutes(routes)) };

  const sentences = ['They are read from routes.yaml.'];
  if (routes.purgedAlways > 0) {
    sentences.push(
      `Custom routes that may show any post, and that each change purges: ${routes.purgedAlways}.`,
    );
  }
  if (LISTING_PATHS.length > 0) sentences.push('LISTING_PATHS is not needed.');
  return { check: 'routes', ...ok(sentences.join(' ')) };
}
