/**
 * Varnish serves its stored answers of the Content API to browsers alone. Without this header a test would read
 * Ghost's own answer, and pass whether or not the stored one had been purged.
 */
export const AS_BROWSER = { 'sec-fetch-site': 'same-origin' };
