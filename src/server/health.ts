// What a running server and other processes tell each other, through its port and the state database.
import type { NodeStatus } from '../delivery/node-queue.js';
import type { PushStatus } from '../chores/push/push-queue.js';
import type { RoutesStatus } from '../decide/status.js';
import type { TargetStatus } from '../downstream/target-queue.js';
import type { LagPeriod } from '../proxy/lag.js';
import type { ProblemFields } from './problems.js';

/** The name under which the state database keeps the time of the last delivery. */
export const LAST_DELIVERY = 'last delivery';

/** The name under which the state database keeps the last time at which webhooks are known to have had no way in. */
export const SHUT_AT = 'front door shut at';

/** The event of the signed delivery by which a command says that it has purged, so that downstream is told. */
export const COMMAND_PURGED = 'ghost-sidecar.purged';

/** The body of GET /healthz. */
export interface Health extends ProblemFields {
  service: 'ghost-sidecar';
  /** A server from before 1.0.0 sends none. */
  version?: string;
  site: string;
  status: 'ok' | 'degraded';
  nodes: NodeStatus[];
  push: PushStatus[];
  /** Each CDN and forward. A server of an earlier release sends none. */
  downstream?: TargetStatus[];
  lastDeliveryAt?: string;
  /** A change is being decided, looked up or sent, or its pages are being fetched again. */
  busy: boolean;
  routes: RoutesStatus;
  /** The last time that Ghost did not keep up, which may be now. Only the link-key proxy can tell. */
  behind?: LagPeriod;
}
