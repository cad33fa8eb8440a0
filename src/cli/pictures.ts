// Ghost serves one picture at many addresses. varnish/ghost/keys.vcl gives each the key of the picture's own path.

const PICTURES = '/content/images/';
/** Ghost's copies of a picture are under /size/w600/, and in another format under /size/w600/format/webp/. */
const COPY_FOLDERS = /\/content\/images\/(size\/[^/]+\/)?(format\/[^/]+\/)?/;
/** Ghost scales a large upload down, and keeps the original beside it with "_o" after its name. */
const ORIGINAL_MARK = /(_o)+(?=\.[^./]+$)/i;

/** The picture's own path, given that of any of its sizes or formats, or of its original. Undefined for anything else. */
export function picturePath(path: string): string | undefined {
  if (!path.includes(PICTURES)) return undefined;
  return path.replace(COPY_FOLDERS, PICTURES).replace(ORIGINAL_MARK, '');
}
