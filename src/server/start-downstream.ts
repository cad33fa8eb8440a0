// Starts what tells CDNs and builds of changes, if the settings name any. Otherwise its code is not loaded.
import type { Logger } from 'pino';
import { configuredTargets } from '../downstream/configured-targets.js';
import type { Downstream } from '../downstream/downstream.js';
import type { FreshnessSources } from '../downstream/freshness.js';
import type { DownstreamTarget } from '../downstream/target.js';
import type { ConfigWith } from '../settings/config.js';
import type { Outbox } from '../state/outbox.js';
import type { Metrics } from './metrics.js';
import { startOrReport } from './optional-parts.js';

interface Parts extends FreshnessSources {
  config: ConfigWith<'GHOST_URL'>;
  outbox: Outbox;
  metrics: Metrics;
  log: Logger;
  /** Gets the error of each target that cannot be opened. The other targets run all the same. */
  problems: string[];
}

export async function startDownstream(parts: Parts): Promise<Downstream | undefined> {
  const { config, metrics } = parts;
  const targetsByName = new Map<string, DownstreamTarget>();
  for (const { name, open } of configuredTargets(config)) {
    const target = await startOrReport(open, parts);
    if (target) targetsByName.set(name, target);
  }
  if (targetsByName.size === 0) return undefined;

  const calls = metrics.counter('downstream_calls_total', 'Calls of CDNs and forwards by outcome.', [
    'target',
    'outcome',
  ]);
  const { Downstream } = await import('../downstream/downstream.js');
  const downstream = new Downstream(targetsByName, {
    ...parts,
    count: (target, outcome) => calls.inc({ target, outcome }),
  });
  metrics.gauge('downstream_up', 'Whether the target took its last call.', 'target', () =>
    downstream.status.map(({ target, error }) => [target, error ? 0 : 1]),
  );
  metrics.gauge('downstream_waiting', 'Whether a call is owed to the target.', 'target', () =>
    downstream.status.map(({ target, waiting }) => [target, waiting ? 1 : 0]),
  );
  return downstream;
}
