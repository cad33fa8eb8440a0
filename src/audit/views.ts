import type { Peek, VarnishNode } from '../delivery/varnish-node.js';

/** The members for whom one stand-in renders pages. Where none is given, visitors are meant. */
export interface View {
  /** For the operator, such as "free members". */
  name: string;
  session: string;
  classes: string[];
}

export const headersAs = (view: View | undefined): Record<string, string> =>
  view ? { Cookie: view.session } : {};

/** One look for each class. A VCL that knows no classes gives the visitors' page, which is left out. */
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
  return peeks.filter(({ stored }) => stored?.headers['ghost-shared'] === 'yes');
}
