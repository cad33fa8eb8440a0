import type { Suspect } from '../audit/findings.js';
import type { PlanOptions } from '../plan/plan.js';
import { unknownRoutes, type Routes } from '../plan/routes.js';
import type { EntryKind, Questions, Snapshot } from '../watch/snapshot.js';
import type { Change, EntryChange } from '../webhook/change.js';
import type { KnownEntry } from './entry-change.js';
import type { Cause, Effect, Source } from './events.js';
import type { Verdicts } from './judge.js';

export interface Settings extends Pick<PlanOptions, 'home' | 'cardPages' | 'listingPaths'> {
  onStart: 'auto' | 'purge' | 'expire' | 'keep';
  watchRate: number;
  hasAdminKey: boolean;
  hasLinkKeys: boolean;
}

/** The names in the state database. An entry's is followed by its id. */
export const FACTS = {
  entry: 'entry ',
  complete: 'entries whole',
  logReadThrough: 'action log read through',
  hashes: 'site hashes',
  routes: 'routes',
  missed: 'missed webhooks',
  aliveAt: 'alive at',
};

/** What an earlier run has left. */
export interface Saved {
  entries?: [string, KnownEntry][];
  complete?: EntryKind[];
  logReadThrough?: string;
  hashes?: Record<string, string>;
  /** The last good copy of routes.yaml or, while that cannot be read, the addresses that may be routes. */
  routes?: { yaml?: string; paths?: string[] };
  /** Changes whose webhooks never came, until a delivery comes again. */
  missed?: { count: number; since: string };
  aliveAt?: number;
  undecided?: boolean;
  gainers?: boolean;
}

export interface List {
  /** False until each entry has been read, and on a large site again after a bulk edit. */
  isComplete: boolean;
  /** It has more than one request gets. */
  isLarge: boolean;
  /** The id that the last slice ended on. */
  readThrough: string;
  counted?: { total: number; at: number };
}

/** Ghost's records as they were last seen. Ghost keeps no old slug, date or tag, so this must. */
export interface Records {
  entries: Map<string, KnownEntry>;
  lists: Record<EntryKind, List>;
  logReadThrough?: string;
  hashes: Record<string, string>;
}

/** One reading of the records, from the questions until the answer has been acted on. */
export interface Look {
  source: Source;
  questions: Questions;
  askedAt: number;
  isSecond?: boolean;
  answer?: { snapshot: Snapshot; at: number; news: Change['kind'][] };
}

export interface State {
  settings: Settings;
  earlier: Omit<Saved, 'entries'>;
  phase: 'new' | 'running' | 'stopped';
  records: Records;
  /** When the last deliveries came, by entry, also for what is not public. */
  heardAt: Map<string, number>;
  missed: Saved['missed'];
  sitePurgedAt: number;
  /** When a change in Ghost was last purged for, or else the start. */
  changedAt: number;
  /** A purge since then has spared pages on the strength of the routes. */
  hasNarrowed: boolean;
  heartbeatAt: number;
  routes: {
    stored: NonNullable<Saved['routes']>;
    current: Routes;
    readAt?: number;
    isReading: boolean;
    failures: number;
  };
  pairing: {
    /** When each `site.changed` came that nothing explains yet. */
    waiting: number[];
    /** Those that a purge of the site has made harmless. */
    covered: number[];
    /** Changes whose `site.changed` has not come. `isHeard` if a delivery told of it, and not the records. */
    credits: { at: number; isHeard: boolean }[];
    /** Since when something has been waiting, until when a lull does not count, and deliveries that are certain to reach the whole site. */
    open?: { since: number; until: number; certain?: { at: number; lastAt: number; cause: Cause } };
    /** By fingerprint, since one action in Ghost sends several deliveries. */
    actions: Map<string, { at: number; isPurged: boolean; isCredited: boolean }>;
    /** When the records gave an entry's credit, ahead of its webhook. */
    creditedAt: Map<string, number>;
  };
  looks: {
    current?: Look;
    /** When all the records were last asked for; last asked for and acted on; and last given in full. */
    askedAt: number;
    settledAt: number;
    syncedAt: number;
    routineAt: number;
    sliceAt: number;
    /** A look is owed for changes up to this time, of which no webhook is to be blamed. */
    owed?: { source: Source; since: number; retryAt: number };
    failures: number;
    refusal?: string;
    movedTo?: string;
    /** When Ghost's address and configuration were last asked for. Only a start of Ghost changes them. */
    bootReadAt: number;
    contentKey?: string;
  };
  followUp: { count: number; current?: { change: EntryChange; cause: Cause; isLate: boolean; at: number } };
  audit: Verdicts & {
    /** When the watch may next make a request. */
    turnAt: number;
    homeAt: number;
    boot: { mark?: string; askAt: number; seenAt: number };
    /** When a page last differed for a reason that is not known. */
    foundAt: number;
    roundBegunAt?: number;
    lastRound?: { begunAt: number; endedAt: number };
    begun: { home?: number; round?: number };
    doubts: { doubt: Suspect; at: number; isAsked: boolean }[];
    failures: number;
  };
}

export function initialState(settings: Settings, { entries, ...earlier }: Saved): State {
  const list = (kind: EntryKind): List => ({
    isComplete: earlier.complete?.includes(kind) === true,
    isLarge: false,
    readThrough: '',
  });
  const { logReadThrough, hashes = {}, missed } = earlier;
  return {
    ...{
      settings,
      earlier,
      missed,
      phase: 'new',
      sitePurgedAt: 0,
      changedAt: 0,
      hasNarrowed: false,
      heartbeatAt: 0,
    },
    records: {
      entries: new Map(entries),
      lists: { post: list('post'), page: list('page') },
      logReadThrough,
      hashes,
    },
    heardAt: new Map(),
    routes: { stored: {}, current: unknownRoutes(), isReading: false, failures: 0 },
    pairing: { waiting: [], covered: [], credits: [], actions: new Map(), creditedAt: new Map() },
    looks: { askedAt: 0, settledAt: 0, syncedAt: 0, routineAt: 0, sliceAt: 0, bootReadAt: -1, failures: 0 },
    followUp: { count: 0 },
    audit: {
      turnAt: 0,
      homeAt: 0,
      boot: { askAt: 0, seenAt: 0 },
      foundAt: 0,
      begun: {},
      doubts: [],
      failures: 0,
      differing: [],
      widenings: new Map(),
    },
  };
}

export const isBusy = ({ pairing, looks, followUp, routes }: State): boolean =>
  Boolean(pairing.open ?? looks.current ?? followUp.current ?? routes.isReading);

/** The site is purged unless Ghost's records come in time. */
export const isAskingGhost = ({ pairing, looks }: State): boolean => Boolean(pairing.open && looks.current);

export const isGhostDown = ({ audit, looks, settings }: State): boolean =>
  settings.watchRate > 0 && Math.max(audit.failures, looks.failures) > 1;

/** One decision in the making. */
export interface Decision {
  state: State;
  now: number;
  effects: Effect[];
  wakeAt: number;
}

/** Whether that time has come. If not, it asks to be woken then. */
export function due(decision: Decision, time: number): boolean {
  if (time > decision.now) decision.wakeAt = Math.min(decision.wakeAt, time);
  return time <= decision.now;
}

export function remember({ effects }: Decision, fact: string, value: unknown): void {
  effects.push({ type: 'remember', fact, value });
}

/** Drops the oldest of a map that is in order of time. */
export function forgetBefore<Value>(
  map: Map<string, Value>,
  time: number,
  timeOf: (value: Value) => number,
): void {
  for (const [key, value] of map) {
    if (timeOf(value) >= time) return;
    map.delete(key);
  }
}
