import { SHARING } from '../timing.js';
import { renderShared, type Parts } from './render-shared.js';

const STOPPED_MS = 86_400_000;
const MAX_STOPPED = 10_000;

/** A stored page has equalled one member's. This goes on comparing others' now and then, and stops what differs. */
export class Sampler {
  private readonly stoppedAt = new Map<string, number>();
  private dueAt = 0;

  constructor(private readonly parts: Parts) {}

  isStopped(name: string, path: string): boolean {
    return Date.now() - (this.stoppedAt.get(`${name} ${path}`) ?? 0) < STOPPED_MS;
  }

  offer(name: string, path: string, session: string): void {
    if (performance.now() < this.dueAt) return;
    this.dueAt = Infinity;
    void this.compare(name, path, session)
      .catch(() => undefined)
      .then(() => (this.dueAt = performance.now() + SHARING.sample));
  }

  private async compare(name: string, path: string, session: string): Promise<void> {
    const { origin, standIns } = this.parts;
    const standIn = standIns.of(name);
    // An edit may fall between two renders.
    for (let tries = 0; tries < 2; tries++)
      if (
        !standIn ||
        (await renderShared(this.parts, standIn, origin.at(path), session)).outcome !== 'different'
      )
        return;
    if (!(await standIns.isStillIn(name, session))) return;
    this.stoppedAt.set(`${name} ${path}`, Date.now());
    for (const key of this.stoppedAt.keys())
      if (this.stoppedAt.size > MAX_STOPPED) this.stoppedAt.delete(key);
  }
}
