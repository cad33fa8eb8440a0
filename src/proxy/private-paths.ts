/** Ghost's own folders, as a pattern. varnish/ghost/request.vcl has the same list, and a test compares the two. */
export const PRIVATE_FOLDERS = '\\.?ghost|members|p|r|email|unsubscribe|webmentions|gift';

const NO_PAGE = new RegExp(`(?<!/tag|/author)/(${PRIVATE_FOLDERS}|content/(images|media|files))(/|$)`, 'i');

export function isNoPage(path: string): boolean {
  return NO_PAGE.test(path);
}
