/** An ETag without the mark that Varnish adds to it when it compresses a page, so that the two compare as equal. */
export function opaqueEtag(etag: unknown): string | undefined {
  return typeof etag === 'string' ? etag.replace(/^W\//, '') : undefined;
}
