import type { NodeStatus } from '../../delivery/node-queue.js';
import type { AuditStatus } from '../../runner/audit-record.js';
import type { PastChange } from '../../runner/history.js';
import type { SharingStatus } from '../../sharing/status.js';
import type { Health } from '../health.js';
import type { ProblemFields } from '../problems.js';
import type { VarnishStats } from './varnish-stats.js';

/** The body of GET /status.json. The status page and the `status` command are both made from it. */
export interface Status extends ProblemFields {
  service: 'ghost-sidecar';
  version?: Health['version'];
  site: string;
  /** When the status was gathered. */
  at: string;
  ok: boolean;
  /** What works, but could work better. */
  notes: string[];
  lastDeliveryAt?: string;
  behind?: Health['behind'];
  nodes: NodeReport[];
  sharing: SharingStatus;
  changes: PastChange[];
  /** Missing while the watch is off. */
  audit?: AuditStatus;
}

export interface NodeReport extends NodeStatus {
  /** Missing if the node is down, or its counters cannot be read. */
  stats?: VarnishStats;
}
