import { RENDERS } from '../timing.js';
import { Lag } from './lag.js';

const SLOTS = 4;
/** Each waiting render holds two of Varnish's threads. */
export const MAX_WAITING = 1000;

/** Leave to render. Call `end` when Ghost has answered. */
export interface Slot {
  end(): void;
}

/**
 * The first-come queue for renders of pages that Varnish lacks.
 *
 * Ghost works on all its requests at once, so with a thousand open, none ends for a long time and nothing is stored.
 * A few at a time, the first pages are stored at once, and their further readers never reach Ghost.
 *
 * A slot is free again at the answer or after half a second, whichever comes first. So neither slow pages
 * nor requests that go round the queue, such as members', can stop it.
 *
 * Varnish alone decides which expired pages are refreshed, and bounds their number. They do not wait here.
 */
export class RenderQueue {
  readonly lag = new Lag();
  /** What admits each waiting render, oldest first. */
  private readonly waiting = new Set<() => void>();
  private slotsTaken = 0;
  private running = 0;

  /** `isPollUrgent` says that the site will be purged unless Ghost answers the sidecar's own questions soon. */
  constructor(private readonly isPollUrgent: () => boolean = () => false) {}

  get load(): { running: number; waiting: number } {
    return { running: this.running, waiting: this.waiting.size };
  }

  /** Waits for a slot for a missing page. Undefined if the queue is full, or if `signal` ends the wait. */
  enter(signal?: AbortSignal): Promise<Slot | undefined> {
    if (this.waiting.size >= MAX_WAITING) return Promise.resolve(undefined);
    return new Promise((resolve) => {
      const admit = (): void => resolve(this.takeSlot());
      signal?.addEventListener('abort', () => {
        this.waiting.delete(admit);
        this.noteLag();
        resolve(undefined);
      });
      this.waiting.add(admit);
      this.admitWaiting();
    });
  }

  /**
   * Lets the refresh of an expired page begin at once. Undefined while a Ghost that is behind
   * has an urgent poll to answer: the reader loses little by the old page, and all would lose by an emptied cache.
   */
  beginRefresh(): Slot | undefined {
    if (this.isPollUrgent() && this.lag.last?.isOver === false) return undefined;
    return this.countAsRunning();
  }

  private admitWaiting(): void {
    for (const admit of this.waiting) {
      if (this.slotsTaken >= SLOTS) break;
      this.waiting.delete(admit);
      admit();
    }
    this.noteLag();
  }

  private takeSlot(): Slot {
    this.slotsTaken++;
    let isTaken = true;
    const free = (): void => {
      if (!isTaken) return;
      isTaken = false;
      this.slotsTaken--;
      this.admitWaiting();
    };
    const timer = setTimeout(free, RENDERS.slot);
    const render = this.countAsRunning();
    return {
      end() {
        clearTimeout(timer);
        render.end();
        free();
      },
    };
  }

  private countAsRunning(): Slot {
    this.running++;
    this.noteLag();
    return {
      end: () => {
        this.running--;
        this.noteLag();
      },
    };
  }

  /** Ghost is behind while the cache wants more renders of it than there are slots. */
  private noteLag(): void {
    this.lag.note(this.running + this.waiting.size > SLOTS);
  }
}
