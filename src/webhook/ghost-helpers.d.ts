// Ghost's own count of reading time. The package ships no types.
declare module '@tryghost/helpers' {
  export const utils: { readingMinutes(html: string, additionalImages: number): number | '' };
}
