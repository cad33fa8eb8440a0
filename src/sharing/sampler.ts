import { SHARING } from '../timing.js';
import { expiringCache } from './expiring-cache.js';
import type { Rendered } from './render-shared.js';

const STOPPED_MS = 86_400_000;

/** One member's view of one page. */
export interface MemberView {
  className: string;
  path: string;
  session: string;
}

export interface SamplerParts {
  /** Renders the page as the member and as the stand-in of their class. */
  render(sample: MemberView): Promise<Rendered>;
  /** Asks Ghost anew whether the member is of that class. */
  isStillInClass(sample: MemberView): Promise<boolean>;
}

/**
 * A stored page has equalled one member's own, but a theme may treat another member of the class differently.
 * So now and then one more reader's page is compared, and a page that differs is not shared for a day.
 */
export class Sampler {
  private readonly stopped = expiringCache<true>(STOPPED_MS);
  private dueAt = 0;

  constructor(private readonly parts: SamplerParts) {}

  isStopped(sample: MemberView): boolean {
    return this.stopped.has(pageOf(sample));
  }

  /** Compares this view in the background, if a comparison is due. */
  offer(sample: MemberView): void {
    if (performance.now() < this.dueAt) return;
    this.dueAt = Infinity;
    void this.compare(sample)
      .catch(() => undefined)
      .then(() => {
        this.dueAt = performance.now() + SHARING.sample;
      });
  }

  private async compare(sample: MemberView): Promise<void> {
    const first = await this.parts.render(sample);
    if (first.outcome !== 'different') return;
    // An edit between the two renders makes them differ too. The theme is the cause only if both come out the same again.
    const second = await this.parts.render(sample);
    if (second.outcome !== 'different' || !second.bodies.equals(first.bodies)) return;
    if (await this.parts.isStillInClass(sample)) this.stopped.set(pageOf(sample), true);
  }
}

const pageOf = ({ className, path }: MemberView): string => `${className} ${path}`;
