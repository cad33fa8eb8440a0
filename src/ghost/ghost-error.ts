/** Too many requests, and what a proxy or a starting Ghost answers while Ghost cannot serve. */
const TRANSIENT_STATUSES = [429, 502, 503, 504];

/** A failed call to Ghost. Its message names the cause and the fix, and never holds the key. */
export class GhostError extends Error {
  override readonly name = 'GhostError';

  constructor(
    message: string,
    /** The HTTP status. Missing when no answer came. */
    readonly status?: number,
    /** Ghost's own name for the error, such as "ValidationError", or the network's code. */
    readonly type?: string,
    /** The field that Ghost objects to. */
    readonly field?: string,
  ) {
    super(message);
  }

  /** Ghost is down, starting or overloaded; the same call may work later. */
  get transient(): boolean {
    return this.status === undefined || TRANSIENT_STATUSES.includes(this.status);
  }

  /** Another name for `transient`. It is public API, for programs that catch what `addMember` throws. */
  get passing(): boolean {
    return this.transient;
  }
}

export function hasStatus(error: unknown, ...statuses: number[]): error is GhostError {
  return error instanceof GhostError && error.status !== undefined && statuses.includes(error.status);
}
