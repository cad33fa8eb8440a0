import type { DeepReadonly } from '../deep-readonly.js';

export interface MissedWebhooks {
  count: number;
  /** When the first was found, as an ISO date. */
  since: string;
}

export interface AlarmState {
  /** The changes whose webhooks never came. The next delivery clears it. */
  missed?: MissedWebhooks;
}

export const initialAlarm = (missed: MissedWebhooks | undefined): AlarmState => ({ missed });

/** Only the files of this folder may import this. */
export const writable = (state: DeepReadonly<{ alarm: AlarmState }>): AlarmState => state.alarm;
