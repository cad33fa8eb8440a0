// Tells an outside monitor, such as Uptime Kuma or Healthchecks, that all is well. The monitor raises the alarm when
// the heartbeats stop, so it also notices what the sidecar could never report: that it is dead, or its machine is.
import type { Logger } from 'pino';
import { callService } from '../checks/call-service.js';

const INTERVAL_MS = 60_000;
/** A server that crashes soon after each start must not pass for a healthy one. */
const FIRST_DELAY_MS = 5000;

export type HeartbeatOutcome = 'sent' | 'withheld' | 'failed';

interface HeartbeatParts {
  /** HEARTBEAT_URL. Whoever knows it can silence the monitor, so it is in no log and no status. */
  url: URL;
  /** The verdict of /status.json. */
  getStatus: () => Promise<{ ok: boolean; problems: string[] }>;
  count: (outcome: HeartbeatOutcome) => void;
  log: Logger;
}

/** Sends a GET each minute while the status is ok. Nothing waits for it, and it never throws. */
export class HeartbeatSender {
  /**
   * Why the last GET failed, if it did. The status shows this as a note: as a problem it would withhold
   * every further heartbeat, and so could never clear.
   */
  failure?: string;
  private lastOutcome: HeartbeatOutcome = 'sent';
  private isBeating = false;
  private isStopped = false;
  private timer: NodeJS.Timeout;

  constructor(private readonly parts: HeartbeatParts) {
    this.timer = setTimeout(() => this.onTime(), FIRST_DELAY_MS);
  }

  stop(): void {
    this.isStopped = true;
    clearTimeout(this.timer);
  }

  private onTime(): void {
    this.timer = setTimeout(() => this.onTime(), INTERVAL_MS);
    if (this.isBeating) return;
    this.isBeating = true;
    void this.beat().finally(() => {
      this.isBeating = false;
    });
  }

  private async beat(): Promise<void> {
    const { ok, problems } = await this.parts
      .getStatus()
      .catch(({ message }: Error) => ({ ok: false, problems: [`The status cannot be read: ${message}`] }));
    if (this.isStopped) return;
    if (!ok) {
      this.record('withheld', `No heartbeat is sent until this is mended: ${problems.join(' ')}`);
      return;
    }
    try {
      await this.send();
      this.failure = undefined;
      this.record('sent', 'The heartbeat is sent again.');
    } catch (error) {
      this.failure = `The heartbeat does not reach its monitor. ${(error as Error).message}`;
      this.record('failed', this.failure);
    }
  }

  private async send(): Promise<void> {
    const { url } = this.parts;
    const { status } = await callService(url, { method: 'GET' }, 'Check the network, and HEARTBEAT_URL.');
    if (status >= 300) {
      throw new Error(
        `It was answered ${status}. Check HEARTBEAT_URL against the address that the monitor shows.`,
      );
    }
  }

  /** Logs only when the outcome differs from the last one. */
  private record(outcome: HeartbeatOutcome, message: string): void {
    this.parts.count(outcome);
    if (outcome === this.lastOutcome) return;
    this.lastOutcome = outcome;
    const level = outcome === 'sent' ? 'info' : 'warn';
    this.parts.log[level]({ heartbeat: outcome }, message);
  }
}
