/** How long the deliveries of one action count as one change. */
const SAME_ACTION_MS = 2000;

export interface Action {
  at: number;
  purges: number;
  /** It has been set against a `site.changed`. */
  credited: boolean;
}

/** Gathers the several deliveries that one action in Ghost sends. */
export class RecentActions {
  private readonly recent = new Map<string, Action>();

  note(fingerprint: string): Action {
    const now = performance.now();
    for (const [key, { at }] of this.recent) {
      if (now - at < SAME_ACTION_MS) break;
      this.recent.delete(key);
    }
    const action = this.recent.get(fingerprint) ?? { at: now, purges: 0, credited: false };
    this.recent.set(fingerprint, action);
    return action;
  }
}
