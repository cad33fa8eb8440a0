// A target is something downstream that keeps what it has read from Varnish: a CDN, a static build, a front end.
import type { AxiosResponse } from 'axios';
import type { CheckResult } from '../checks/finding.js';
import { requestedWait } from '../chores/push/backend.js';

/** The wait after a 429 that has no Retry-After. */
const RATE_LIMIT_WAIT_MS = 60_000;

/** What a target is told. */
export interface Notice {
  /** When the sidecar purged for the last change, as an ISO date. */
  changedAt: string;
  /** False if the wait for a fresh Varnish was cut short. Another notice follows then. */
  isFresh: boolean;
}

export interface DownstreamTarget {
  /** Names the target's record in the outbox, so it must stay the same across restarts. It holds no secret. */
  readonly id: string;
  /** The least time between two calls, which keeps them within the service's rate limit. */
  readonly gapMs: number;
  /** @throws An error whose message names the fix and holds no secret. */
  call(notice: Notice): Promise<void>;
  /**
   * Tries as much as it can without emptying a cache or starting a build.
   * @throws as `call` does.
   */
  check(): Promise<CheckResult>;
}

/** A target has answered, but has not done what it was asked. */
export class TargetError extends Error {
  override readonly name = 'TargetError';
  /** The least wait that the target asks for before another call. */
  readonly waitMs: number;

  /** `fix` is left out of the message if the status says that the fault will pass. */
  constructor(response: AxiosResponse, fix: string) {
    const waitMs = requestedWait(response, RATE_LIMIT_WAIT_MS);
    const advice = waitMs === undefined ? fix : 'That should pass by itself.';
    super(`It answered ${response.status}. ${advice}`);
    this.waitMs = waitMs ?? 0;
  }
}
