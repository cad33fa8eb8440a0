// The one way by which a page comes to be shared: a stand-in's render, which a real member's has just equalled.
import type { Asked, Page } from '../links/fetch-page.js';
import type { Origin } from './origin.js';
import type { StandIn } from './stand-in.js';
import { shows, type StandIns } from './stand-ins.js';

export type Rendered =
  | { outcome: 'shared'; page: Page }
  /** It shows the stand-in, differs from the member's own, or is no ordinary page. */
  | { outcome: 'personal' | 'different' | 'other' };

export interface Parts {
  origin: Origin;
  standIns: StandIns;
}

/** It throws if Ghost fails, or the stand-in is not as it was made. The member's own render goes no further than this. */
export async function renderShared(
  { origin, standIns }: Parts,
  standIn: StandIn,
  request: Asked,
  session: string,
  signal?: AbortSignal,
): Promise<Rendered> {
  const render = async (as: string): Promise<Page> => {
    const page = await origin.read(request, as, signal);
    if (page.status >= 500 || page.headers['x-ghost-degraded-render'])
      throw new Error('Ghost is overloaded.');
    return page;
  };
  const requireIntact = async (): Promise<void> => {
    if (!(await standIns.isIntact(standIn))) throw new Error('The stand-in has been changed.');
  };

  await requireIntact();
  const page = await render(standIn.session);
  if (!isOrdinary(page)) return { outcome: 'other' };
  if (shows(page.body.toString() + JSON.stringify(page.headers), standIn)) return { outcome: 'personal' };
  const own = await render(session);
  await requireIntact();
  return isOrdinary(own) && own.body.equals(page.body)
    ? { outcome: 'shared', page }
    : { outcome: 'different' };
}

/** With cacheMembersContent, Ghost marks a member's page as public, and with a tier that may not be the reader's. */
function isOrdinary({ status, headers, rest }: Page): boolean {
  return (
    status === 200 && !rest && !headers['set-cookie'] && /\bprivate\b/.test(String(headers['cache-control']))
  );
}
