declare module '@tryghost/helpers' {
  export const utils: { readingMinutes(html: string, additionalImages: number): number | '' };
}
