// Where members' pages are shared, Varnish stores a page once for visitors and once for each class of members.
// A view says whose copies to read, and as whom Ghost must render the page to compare them with.
import type { AxiosResponse } from 'axios';
import type { Peek, VarnishNode } from '../delivery/varnish-node.js';

/** The members for whom one stand-in renders pages. */
export interface View {
  /** For the operator, such as "free members". */
  name: string;
  /** The Cookie header that signs the stand-in in. */
  session: string;
  /** The classes under which Varnish stores the stand-in's pages. */
  classes: string[];
}

/** Visitors are not signed in, so they have no view. */
export const VISITORS = undefined;

/** The headers that make Ghost render a page for this view. */
export function headersAs(view: View | undefined): Record<string, string> {
  return view ? { Cookie: view.session } : {};
}

/** Whether Ghost lets any cache store this answer, as it does with a page for visitors. */
export function isPublic({ headers }: AxiosResponse): boolean {
  return String(headers['cache-control']).includes('public');
}

/** For visitors, one peek whatever it finds. For members, one peek for each class that has a stored copy. */
export async function peeksAs(
  node: VarnishNode,
  path: string,
  view: View | undefined,
  headers: Record<string, string> = {},
): Promise<Peek[]> {
  if (!view) return [await node.peek(path, headers)];
  const peeks = await Promise.all(
    view.classes.map((name) => node.peek(path, { ...headers, 'X-Ghost-Class': name })),
  );
  // A VCL that knows no classes answers with the visitors' page, which must not pass for the members'.
  return peeks.filter(({ stored }) => stored?.headers['ghost-shared'] === 'yes');
}
