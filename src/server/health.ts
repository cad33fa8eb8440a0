// What a running server tells other processes about itself, through /healthz and the state database.
import type { NodeStatus } from '../delivery/node-queue.js';
import type { PushStatus } from '../chores/push/push-queue.js';
import type { RoutesStatus } from '../decide/status.js';
import type { LagPeriod } from '../proxy/lag.js';
import type { ProblemFields } from './problems.js';

/** The name under which the state database keeps the time of the last delivery. */
export const LAST_DELIVERY = 'last delivery';

/** The name under which the state database keeps the last time at which webhooks are known to have had no way in. */
export const SHUT_AT = 'front door shut at';

/** The body of GET /healthz. */
export interface Health extends ProblemFields {
  service: 'ghost-sidecar';
  site: string;
  status: 'ok' | 'degraded';
  nodes: NodeStatus[];
  push: PushStatus[];
  lastDeliveryAt?: string;
  /** A change is being decided, looked up or sent, or its pages are being fetched again. */
  busy: boolean;
  routes: RoutesStatus;
  /** The last time that Ghost did not keep up, which may be now. Only the link-key proxy can tell. */
  behind?: LagPeriod;
}
