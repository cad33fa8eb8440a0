/** Ghost's own folders, as a pattern. varnish/ghost/request.vcl has the same list, and a test compares the two. */
export const PRIVATE_FOLDERS = '\\.?ghost|members|p|r|email|unsubscribe|webmentions|gift';

/** A tag or an author may have one of those names as its slug. */
const NO_PAGE = new RegExp(`(?<!/tag|/author)/(${PRIVATE_FOLDERS}|content/(images|media|files))(/|$)`, 'i');

/** Whether a path belongs to Ghost's admin, its members' API or its uploads, rather than to a public page. */
export function isNoPage(path: string): boolean {
  return NO_PAGE.test(path);
}
