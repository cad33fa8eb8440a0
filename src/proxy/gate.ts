// Ghost renders all its requests at once, so with many open, each is slow. The gate keeps the cache's few.
import { TURNS } from '../timing.js';
import { Lag } from './lag.js';

const MAX_RENDERS = 4;
const MAX_REFRESHES = 2;
/** Each holds two of Varnish's threads. */
export const MAX_WAITING = 1000;

/**
 * Why Varnish wants a page. It has none for `first` and `missing`, and an expired one for `background` and `late`.
 * For `first` and `background` it has not looked whether it is fetching that page already.
 */
export type Need = 'first' | 'missing' | 'background' | 'late';

/** `join` if the page is on its way already. */
export type Refusal = 'join' | 'refused';

export interface Slot {
  end(): void;
}

interface Render {
  page: string;
  isRefresh: boolean;
  readers: number;
  isOverdue?: boolean;
  timer?: NodeJS.Timeout;
  answer(outcome: Slot | Refusal): void;
}

/** Missing pages go first, the most wanted first. An expired one gets a slot soon, or not at all. */
export class Gate {
  readonly lag = new Lag();
  private readonly waiting = new Set<Render>();
  private readonly running = new Set<Render>();
  /** The first render of each page that is on its way. */
  private readonly pages = new Map<string, Render>();

  /** While `isNeededElsewhere`, a Ghost that is behind is given no refresh. */
  constructor(private readonly isNeededElsewhere: () => boolean = () => false) {}

  get load(): { running: number; waiting: number } {
    return { running: this.running.size, waiting: this.waiting.size };
  }

  /** `signal` gives up the wait. */
  enter(page: string, need: Need, signal?: AbortSignal): Promise<Slot | Refusal> {
    const other = this.pages.get(page);
    if (other && (need === 'first' || need === 'background')) {
      other.readers++;
      return Promise.resolve('join');
    }
    return new Promise((answer) => {
      const render: Render = {
        page,
        isRefresh: need === 'background' || need === 'late',
        readers: 1,
        answer,
      };
      if (!other) this.pages.set(page, render);
      this.waiting.add(render);
      if (render.isRefresh) render.timer = setTimeout(() => this.refuse(render), TURNS.refreshWait);
      signal?.addEventListener('abort', () => this.refuse(render));
      this.admit();
      if (this.waiting.size > MAX_WAITING) this.refuse(this.byNeed().at(-1) ?? render);
    });
  }

  /** The sort keeps equals in the order of their coming. */
  private byNeed(): Render[] {
    const need = ({ isRefresh, readers }: Render): number => (isRefresh ? 0 : readers);
    return [...this.waiting].sort((a, b) => need(b) - need(a));
  }

  private admit(): void {
    for (let next = this.next(); next; next = this.next()) this.start(next);
    this.lag.note(this.waiting.size > 0);
  }

  private next(): Render | undefined {
    const running = [...this.running];
    if (running.filter(({ isOverdue }) => !isOverdue).length >= MAX_RENDERS) return undefined;
    const [next] = this.byNeed();
    if (!next?.isRefresh) return next;
    const isSpared = this.isNeededElsewhere() && this.lag.last?.isOver === false;
    return isSpared || running.filter(({ isRefresh }) => isRefresh).length >= MAX_REFRESHES
      ? undefined
      : next;
  }

  private start(render: Render): void {
    clearTimeout(render.timer);
    this.waiting.delete(render);
    this.running.add(render);
    render.timer = setTimeout(() => {
      render.isOverdue = true;
      this.admit();
    }, TURNS.overdue);
    render.answer({
      end: () => {
        clearTimeout(render.timer);
        this.running.delete(render);
        setTimeout(() => this.forget(render), TURNS.storing);
        this.admit();
      },
    });
  }

  private refuse(render: Render): void {
    if (!this.waiting.delete(render)) return;
    clearTimeout(render.timer);
    this.forget(render);
    render.answer('refused');
    this.admit();
  }

  private forget(render: Render): void {
    if (this.pages.get(render.page) === render) this.pages.delete(render.page);
  }
}
