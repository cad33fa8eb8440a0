// All that `decide` knows between two events, and what of it survives a restart.
import type { PlanOptions } from '../plan/plan.js';
import type { EntryKind } from '../watch/snapshot.js';
import { initialAlarm, type AlarmState, type MissedWebhooks } from './alarm/state.js';
import { initialAudit, type AuditState } from './audit/state.js';
import { initialBudget, type BudgetState } from './budget/state.js';
import type { DeepReadonly } from './deep-readonly.js';
import { initialLifecycle, type LifecycleState } from './lifecycle/state.js';
import { initialPolls, type PollsState } from './polls/state.js';
import { initialPurges, type PurgesState } from './purges/state.js';
import { initialRecords, type KnownEntry, type RecordsState } from './records/state.js';
import { initialRoutes, type RoutesSource, type RoutesState } from './routes/state.js';
import { initialSpotChecks, type SpotChecksState } from './spot-checks/state.js';
import { initialWebhooks, type WebhooksState } from './webhooks/state.js';

export interface Settings extends Pick<PlanOptions, 'home' | 'cardPages' | 'listingPaths'> {
  onStart: 'auto' | 'purge' | 'expire' | 'keep';
  /** The size of the request budget. 0 turns off the routine polls and the audit. */
  watchRate: number;
  /** Without an Admin API key there are no polls. */
  hasAdminKey: boolean;
  /** Whether each stored page has keys for the posts that it links to. */
  hasLinkKeys: boolean;
}

/** The name in the state database of each field of `Saved`. An entry's name is followed by its id. */
export const FACTS = {
  entry: 'entry ',
  complete: 'entries whole',
  logReadThrough: 'action log read through',
  hashes: 'site hashes',
  routes: 'routes',
  missed: 'missed webhooks',
  aliveAt: 'alive at',
};

/** What an earlier run has left in the state database. */
export interface Saved {
  entries?: [string, KnownEntry][];
  /** The kinds of entry of which `entries` has every published one. */
  complete?: EntryKind[];
  logReadThrough?: string;
  hashes?: Record<string, string>;
  routes?: RoutesSource;
  missed?: MissedWebhooks;
  /** The last heartbeat: no change before this time was missed. */
  aliveAt?: number;
  /** The run ended while a delivery that may have called for a purge of the site was waiting. */
  undecided?: boolean;
  /** The run ended while a spot check was pending. */
  spotCheckPending?: boolean;
}

/**
 * Each part after the first two belongs to the folder of the same name. Any code may read any part, but the
 * parts are readonly here: to change one takes `writable` from its folder's state.ts, which only that folder
 * may import. test/unit/state-ownership.test.ts enforces this.
 */
export type State = DeepReadonly<{
  settings: Settings;
  earlier: Omit<Saved, 'entries'>;
  alarm: AlarmState;
  audit: AuditState;
  budget: BudgetState;
  lifecycle: LifecycleState;
  polls: PollsState;
  purges: PurgesState;
  records: RecordsState;
  routes: RoutesState;
  spotChecks: SpotChecksState;
  webhooks: WebhooksState;
}>;

export function initialState(settings: Settings, saved: Saved): State {
  const { entries, ...earlier } = saved;
  return {
    settings,
    earlier,
    alarm: initialAlarm(earlier.missed),
    audit: initialAudit(),
    budget: initialBudget(),
    lifecycle: initialLifecycle(),
    polls: initialPolls(),
    purges: initialPurges(),
    records: initialRecords(entries, earlier),
    routes: initialRoutes(),
    spotChecks: initialSpotChecks(),
    webhooks: initialWebhooks(),
  };
}

/** Whether work is under way that may still end in a purge. */
export function isBusy({ webhooks, polls, spotChecks, routes }: State): boolean {
  return Boolean(webhooks.undecided || polls.current || spotChecks.pending || routes.isReadingSitemap);
}
