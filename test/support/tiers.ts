/** What only "scripts/test --full" runs. jest.config.mjs lists the whole files that wait for it. */
export const inFull = (...cases) => (process.env.TIER === 'full' ? cases : []);

export const MAJORS = [6, ...inFull(5)];
