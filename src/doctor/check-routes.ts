import type { RoutesStatus } from '../decide/status.js';
import { costOfUnknownRoutes } from '../server/status/gather-status.js';
import type { Config } from '../settings/config.js';
import { ok, warn, type Finding } from '../checks/finding.js';

export function checkRoutes({ LISTING_PATHS }: Config, routes: RoutesStatus): Finding {
  if (routes.from !== 'routes.yaml') return { check: 'routes', ...warn(costOfUnknownRoutes(routes)) };
  const always =
    routes.purgedAlways > 0
      ? ` Custom routes that may show any post, and that each change purges: ${routes.purgedAlways}.`
      : '';
  const needless = LISTING_PATHS.length > 0 ? ' LISTING_PATHS is not needed.' : '';
  return { check: 'routes', ...ok(`They are read from routes.yaml.${always}${needless}`) };
}
