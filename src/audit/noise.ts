import { differences, type Difference, type Page } from './differences.js';

/** An edit between two renders would pass for noise, so none is believed for ever. */
const BELIEVED_MS = 3_600_000;
const MAX_PLACES = 2000;

/** The places where a theme prints something new at each render, such as the time or a random post. */
export class Noise {
  private readonly seenAt = new Map<string, number>();

  /** Takes two renders of one page. */
  learn(first: Page, second: Page): void {
    if (first.status !== second.status) return;
    for (const { place } of differences(first, second)) {
      this.seenAt.delete(place);
      this.seenAt.set(place, Date.now());
    }
    for (const place of this.seenAt.keys()) if (this.seenAt.size > MAX_PLACES) this.seenAt.delete(place);
  }

  /** The differences that are not noise. */
  filter(found: Difference[]): Difference[] {
    const isNoise = (place: string): boolean => Date.now() - (this.seenAt.get(place) ?? 0) < BELIEVED_MS;
    return found.filter(({ place, area }) => !isNoise(place) && !isNoise(area));
  }
}
