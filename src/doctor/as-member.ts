/** The headers of a signed-in member, as a cache knows one. Ghost finds no such session, and answers as to a visitor. */
export const AS_MEMBER = { Cookie: 'ghost-members-ssr=doctor; ghost-members-ssr.sig=doctor' };
