import type { AxiosResponse } from 'axios';

const QUOTA = 'PUBLIC_API_BILLING_LIMIT_EXCEEDED';

const FIX_BY_TYPE: Record<string, string> = {
  [QUOTA]:
    "The workspace's API calls for this month are used up. Wait for the next month, or change its plan.",
  UNKNOWN_FIELD_NAME:
    "Check the column's name, with its letter case, against the AIRTABLE_*_COLUMN settings.",
  INVALID_VALUE_FOR_COLUMN: 'The column that AIRTABLE_MEMBER_COLUMN names must be a checkbox.',
};

const FIX_BY_STATUS: Record<number, string> = {
  401: 'Check AIRTABLE_API_KEY, which is a personal access token.',
  403: 'Check AIRTABLE_BASE_ID and AIRTABLE_TABLE, and that the token has this base with data.records:read and data.records:write.',
  404: 'Check AIRTABLE_BASE_ID and AIRTABLE_TABLE.',
  200: 'That is not a list of records. Check AIRTABLE_API_URL.',
};

/** A failed call to Airtable. Its message names the fix, where one is known. */
export class AirtableError extends Error {
  override readonly name = 'AirtableError';

  constructor(
    message: string,
    /** Missing when no answer came. */
    readonly status?: number,
    /** Airtable's own code for the error. */
    readonly type?: string,
  ) {
    super(message);
  }

  /** The same call may work in a moment. */
  get transient(): boolean {
    return this.type !== QUOTA && (this.status === undefined || this.status === 429 || this.status >= 500);
  }

  /** One row may be at fault, such as one that has just been deleted. */
  get mayBeOneRow(): boolean {
    return (this.status === 422 || this.status === 404) && !FIX_BY_TYPE[this.type ?? ''];
  }
}

interface Detail {
  type?: string;
  error?: string;
  message?: string;
}

export function noAnswerError({ message, code }: NodeJS.ErrnoException, apiUrl: URL): AirtableError {
  return new AirtableError(
    `No answer from ${apiUrl.origin} (${message || String(code)}). Check the network, and AIRTABLE_API_URL.`,
  );
}

/** The error for any answer that is not a list of records. */
export function errorIn({ status, data }: AxiosResponse<unknown>): AirtableError {
  const { type, message } = detailIn(data);
  const said = [status, type, message && `(${message})`].filter(Boolean).join(' ');
  const fix = FIX_BY_TYPE[type ?? ''] ?? FIX_BY_STATUS[status] ?? '';
  return new AirtableError(`Airtable answered ${said}. ${fix}`.trim(), status, type);
}

/** Airtable sends {error: {type}}, {error: "TYPE"} or, for a 429, {errors: [{error: "TYPE"}]}. */
function detailIn(data: unknown): { type?: string; message?: string } {
  const body = data as { error?: Detail | string; errors?: Detail[] } | null;
  const detail = body?.error ?? body?.errors?.[0];
  if (typeof detail === 'string') return { type: detail };
  return { type: detail?.type ?? detail?.error, message: detail?.message };
}
