import { z } from 'zod';
import type { AdminClient } from '../ghost/admin-client.js';
import { GhostError } from '../ghost/ghost-error.js';
import { isAt, readSite } from '../ghost/site.js';
import { readLatest, readSlice } from './read-entries.js';
import { readLog } from './read-log.js';
import {
  hashOf,
  readNewsletters,
  readRecommendations,
  readSettings,
  readStaff,
  readTiers,
} from './read-site.js';
import {
  COSMETIC_SETTING,
  HASH_NAMES,
  UNSEEN_SETTING,
  type EntryKind,
  type PollRequest,
  type Snapshot,
} from './snapshot.js';

const KINDS = ['post', 'page'] as const;

/**
 * One poll: reads what `questions` asks of Ghost's records. If Ghost fails to give a part, the snapshot
 * lacks that part and says why, and has the other parts all the same.
 */
export async function readSnapshot(admin: AdminClient, questions: PollRequest): Promise<Snapshot> {
  const requestsBefore = admin.requests;
  const snapshot = await new Poll(admin, questions).run();
  return { ...snapshot, requests: admin.requests - requestsBefore };
}

/** Each `add…` method reads one part into the snapshot. */
class Poll {
  private readonly snapshot: Snapshot = { latest: {}, slices: {}, hashes: {}, requests: 0 };

  constructor(
    private readonly admin: AdminClient,
    private readonly questions: PollRequest,
  ) {}

  async run(): Promise<Snapshot> {
    const { all } = this.questions;
    // The action log comes first, so that every change that it names shows in the other answers too.
    if (all) await this.recordingErrors(this.addLogAndStaff(all));
    // A Ghost that is down or overloaded is left alone.
    if (this.snapshot.failure) return this.snapshot;
    await Promise.all(this.startOtherParts().map((part) => this.recordingErrors(part)));
    return this.snapshot;
  }

  private startOtherParts(): Promise<void>[] {
    const { all, slices } = this.questions;
    const parts: Promise<void>[] = [];
    for (const kind of KINDS) {
      if (all) parts.push(this.addLatest(kind));
      const afterId = slices[kind];
      if (afterId !== undefined) parts.push(this.addSlice(kind, afterId));
    }
    if (all) {
      parts.push(this.addRoutes(), this.addSettings(all.contentKey), this.addTiers(), this.addNewsletters());
    }
    if (all?.boot) parts.push(this.addGhostConfig(), this.addSiteUrl());
    return parts;
  }

  /** Waits for a part, and puts an error from Ghost into the snapshot. Any other error is a bug, and is thrown on. */
  private async recordingErrors(part: Promise<void>): Promise<void> {
    try {
      await part;
    } catch (error) {
      if (!(error instanceof GhostError)) throw error;
      if (error.transient) this.snapshot.failure ??= error.message;
      else this.snapshot.refusal ??= error.message;
    }
  }

  private async addLogAndStaff(asked: NonNullable<PollRequest['all']>): Promise<void> {
    const log = await readLog(this.admin, asked);
    // Ghost also logs an edit when a user changes a preference, so only the user's record tells if pages change.
    const namesUser = 'actions' in log && log.actions.some(({ resource }) => resource === 'user');
    if (asked.staff || namesUser) this.snapshot.staff = await readStaff(this.admin);
    // Set last: if the staff cannot be read, the next poll must meet the same actions again.
    this.snapshot.log = log;
  }

  private async addLatest(kind: EntryKind): Promise<void> {
    this.snapshot.latest[kind] = await readLatest(this.admin, kind, this.questions);
  }

  private async addSlice(kind: EntryKind, afterId: string): Promise<void> {
    this.snapshot.slices[kind] = await readSlice(this.admin, kind, afterId, this.questions);
  }

  private async addRoutes(): Promise<void> {
    this.snapshot.routes = await this.admin.text('settings/routes/yaml/');
    this.setHash('routes', this.snapshot.routes);
  }

  /** Adds the recommendations too, where the settings have them on. */
  private async addSettings(contentKey: string | undefined): Promise<void> {
    const settings = await readSettings(this.admin);
    const shown = settings.filter(({ key }) => !UNSEEN_SETTING.test(key));
    const theme = settings.filter(({ key }) => key === 'active_theme');
    const access = shown.filter(({ key }) => !COSMETIC_SETTING.test(key));
    this.setHash('allSettings', settings);
    this.setHash('shownSettings', shown);
    this.setHash('theme', theme);
    this.setHash('accessSettings', access);

    const recommends = settings.some(({ key, value }) => key === 'recommendations_enabled' && value === true);
    if (recommends && contentKey) {
      this.setHash('recommendations', await readRecommendations(this.admin, contentKey));
    }
  }

  private async addTiers(): Promise<void> {
    this.setHash('tiers', await readTiers(this.admin));
  }

  private async addNewsletters(): Promise<void> {
    this.setHash('newsletters', await readNewsletters(this.admin));
  }

  private async addGhostConfig(): Promise<void> {
    this.setHash('ghostConfig', await this.admin.call('GET', 'config/', z.unknown()));
  }

  private async addSiteUrl(): Promise<void> {
    const site = await readSite(this.admin);
    this.setHash('siteUrl', site.url);
    if (!isAt(site, this.admin.siteUrl)) this.snapshot.movedTo = site.url;
  }

  private setHash(kind: keyof typeof HASH_NAMES, value: unknown): void {
    this.snapshot.hashes[HASH_NAMES[kind]] = hashOf(value);
  }
}
