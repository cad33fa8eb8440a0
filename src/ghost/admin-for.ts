import { AdminClient, type AdminOptions } from './admin-client.js';

export const ADMIN_SETTINGS = ['GHOST_URL', 'GHOST_ADMIN_API_KEY'] as const;
interface AdminConfig {
  GHOST_URL: URL;
  GHOST_ADMIN_API_KEY: string;
  GHOST_ADMIN_URL?: URL;
  GHOST_ADMIN_HOST?: URL;
}
export type Limits = Pick<AdminOptions, 'timeoutMs' | 'retries'>;

export function adminFor(config: AdminConfig, limits: Limits = {}): AdminClient {
  return new AdminClient({
    url: config.GHOST_URL,
    key: config.GHOST_ADMIN_API_KEY,
    adminUrl: config.GHOST_ADMIN_URL,
    adminHost: config.GHOST_ADMIN_HOST,
    ...limits,
  });
}
