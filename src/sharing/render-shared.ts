// The one way by which a page comes to be shared: a stand-in's render, which a real member's has just equalled.
import type { Page, PageRequest } from '../proxy/fetch-page.js';
import type { Origin } from './origin.js';
import { showsStandIn } from './shows-stand-in.js';
import type { StandIn } from './stand-in.js';
import type { StandIns } from './stand-ins.js';

export type Rendered =
  | { outcome: 'shared'; page: Page }
  /** The two renders differ. `bodies` has the stand-in's, then the member's. */
  | { outcome: 'different'; bodies: Buffer }
  /** The page shows the stand-in's own details, or is no ordinary page. */
  | { outcome: 'personal' | 'other' };

export interface Renderers {
  origin: Pick<Origin, 'read'>;
  standIns: Pick<StandIns, 'isIntact'>;
}

export interface RenderRequest {
  request: PageRequest;
  standIn: StandIn;
  /** The cookies of the member who asks for the page. */
  session: string;
  signal?: AbortSignal;
}

/**
 * Renders a page as the stand-in and as the member, both at once, so that other members wait for one render's time.
 * The stand-in's access is confirmed before and after, since anyone with an Admin key may change it meanwhile.
 *
 * @throws if Ghost fails, or if the stand-in is not as it was made.
 */
export async function renderShared(
  { origin, standIns }: Renderers,
  { request, standIn, session, signal }: RenderRequest,
): Promise<Rendered> {
  const renderAs = async (cookies: string): Promise<Page> => {
    const page = await origin.read(request, cookies, signal);
    if (page.status >= 500 || page.headers['x-ghost-degraded-render']) {
      throw new Error('Ghost is overloaded.');
    }
    return page;
  };
  const requireIntact = async (): Promise<void> => {
    if (!(await standIns.isIntact(standIn))) throw new Error('The stand-in has been changed.');
  };

  await requireIntact();
  const [page, own] = await Promise.all([renderAs(standIn.session), renderAs(session)]);
  await requireIntact();

  if (!isOrdinary(page)) return { outcome: 'other' };
  const bodyAndHeaders = page.body.toString() + JSON.stringify(page.headers);
  if (showsStandIn(bodyAndHeaders, standIn)) return { outcome: 'personal' };
  if (isOrdinary(own) && own.body.equals(page.body)) return { outcome: 'shared', page };
  return { outcome: 'different', bodies: Buffer.concat([page.body, own.body]) };
}

/** With cacheMembersContent, Ghost marks a member's page as public, and with a tier that may not be the reader's. */
function isOrdinary({ status, headers, rest }: Page): boolean {
  return (
    status === 200 && !rest && !headers['set-cookie'] && /\bprivate\b/.test(String(headers['cache-control']))
  );
}
