/** The outcome of one check: one line of the `doctor` command's report. */
export interface Finding {
  /** The part that was checked, such as `admin key`. */
  check: string;
  status: 'ok' | 'warn' | 'fail';
  /** What was found and, unless all is well, the fix. */
  message: string;
}

/** The command that mends most faults of an installed site, quoted for use in a message. */
export const INSTALL_AGAIN = '"sudo ghost-sidecar install --ghost-dir <folder>"';

export type CheckResult = Omit<Finding, 'check'>;

export const ok = (message: string): CheckResult => ({ status: 'ok', message });
export const warn = (message: string): CheckResult => ({ status: 'warn', message });
export const fail = (message: string): CheckResult => ({ status: 'fail', message });

/** Runs one check. An error that it throws becomes a failed finding, so that the other checks still run. */
export async function check(name: string, run: () => CheckResult | Promise<CheckResult>): Promise<Finding> {
  try {
    const result = await run();
    return { check: name, ...result };
  } catch (error) {
    return { check: name, ...fail((error as Error).message) };
  }
}
