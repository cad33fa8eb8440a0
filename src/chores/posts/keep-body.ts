// A PUT leaves a post's body alone only if the post has exactly one source, Lexical or Mobiledoc.
// With none, Ghost renders an empty document over the HTML. With both, Ghost 5 deletes the Lexical
// and Ghost 6 the Mobiledoc. The bulk edit never touches a body.
import { z } from 'zod';
import type { AdminClient } from '../../ghost/admin-client.js';
import { allOf, oneOf } from '../../ghost/nql.js';
import { BODY_FORMATS, bodyShape, inBatches, type PostBody } from './post.js';

export type BodyRisk = 'html-only' | 'two-sources';

export const HTML_ONLY_NOTICE =
  'it has HTML but no Lexical or Mobiledoc, and Ghost would empty it on saving. Unless a bulk edit covers it, its HTML is saved unchanged inside an HTML card.';
export const TWO_SOURCES_REASON =
  "it has both Lexical and Mobiledoc, and Ghost would delete one of them on saving. Check its text in Ghost's editor and save it there, then run this again.";

// These two filters spare the preview from reading most bodies. A missing source is null or empty
// text. NQL cannot write empty text, so the filter asks for text that lacks a word of every document.
const MAY_HAVE_NONE = "(lexical:null,lexical:-~'root')+(mobiledoc:null,mobiledoc:-~'sections')";
const MAY_HAVE_BOTH = 'lexical:-null+mobiledoc:-null';

export function riskOf({ html, lexical, mobiledoc }: PostBody): BodyRisk | undefined {
  if (lexical && mobiledoc) return 'two-sources';
  return html && !lexical && !mobiledoc ? 'html-only' : undefined;
}

/** What a PUT must also send for the post to keep its body. Ghost renders an HTML card as it is, between two comments. */
export function fieldsToKeepBody(post: PostBody): { lexical?: string } {
  if (riskOf(post) !== 'html-only') return {};
  const card = { type: 'html', version: 1, html: post.html };
  const root = { type: 'root', version: 1, direction: null, format: '', indent: 0, children: [card] };
  return { lexical: JSON.stringify({ root }) };
}

/** The risk of each of these posts that has one, by the post's id. */
export async function findRisks(admin: AdminClient, ids: string[]): Promise<Map<string, BodyRisk>> {
  const risks = new Map<string, BodyRisk>();
  for (const batch of inBatches(ids)) {
    const filter = allOf(oneOf('id', batch), `${MAY_HAVE_BOTH},${MAY_HAVE_NONE}`);
    const query = { filter, fields: `id,${BODY_FORMATS}`, formats: BODY_FORMATS };
    for await (const post of admin.all('posts', bodyShape.extend({ id: z.string() }), query)) {
      const risk = riskOf(post);
      if (risk) risks.set(post.id, risk);
    }
  }
  return risks;
}
