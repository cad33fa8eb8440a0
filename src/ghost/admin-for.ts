import { AdminClient, type AdminOptions } from './admin-client.js';

/** The settings that a command must ask `loadConfig` for before it calls `adminFor`. */
export const ADMIN_SETTINGS = ['GHOST_URL', 'GHOST_ADMIN_API_KEY'] as const;

interface AdminConfig {
  GHOST_URL: URL;
  GHOST_ADMIN_API_KEY: string;
  GHOST_ADMIN_URL?: URL;
  GHOST_ADMIN_HOST?: URL;
}

/** How long a client waits for Ghost, and how often it tries again. */
export type AdminLimits = Pick<AdminOptions, 'timeoutMs' | 'retries'>;

/** For a check on which the operator is waiting. */
export const IMPATIENT: AdminLimits = { timeoutMs: 10_000, retries: 0 };

/** An Admin API client for the site that the settings name. */
export function adminFor(config: AdminConfig, limits: AdminLimits = {}): AdminClient {
  return new AdminClient({
    url: config.GHOST_URL,
    key: config.GHOST_ADMIN_API_KEY,
    adminUrl: config.GHOST_ADMIN_URL,
    adminHost: config.GHOST_ADMIN_HOST,
    ...limits,
  });
}
