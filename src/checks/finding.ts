export interface Finding {
  /** The link that was checked. */
  check: string;
  status: 'ok' | 'warn' | 'fail';
  /** What was found and, unless all is well, the fix. */
  message: string;
}

export const INSTALL_AGAIN = '"sudo ghost-sidecar install --ghost-dir <folder>"';

type Result = Omit<Finding, 'check'>;

export const ok = (message: string): Result => ({ status: 'ok', message });
export const warn = (message: string): Result => ({ status: 'warn', message });
export const fail = (message: string): Result => ({ status: 'fail', message });

/** Runs one check. An error is its failure, and stops no other. */
export async function check(name: string, run: () => Result | Promise<Result>): Promise<Finding> {
  try {
    return { check: name, ...(await run()) };
  } catch (error) {
    return { check: name, ...fail((error as Error).message) };
  }
}
