import type { AxiosResponse } from 'axios';

const QUOTA = 'PUBLIC_API_BILLING_LIMIT_EXCEEDED';

const FIXES: Record<string, string> = {
  [QUOTA]:
    "The workspace's API calls for this month are used up. Wait for the next month, or change its plan.",
  UNKNOWN_FIELD_NAME:
    "Check the column's name, with its letter case, against the AIRTABLE_*_COLUMN settings.",
  INVALID_VALUE_FOR_COLUMN: 'The column that AIRTABLE_MEMBER_COLUMN names must be a checkbox.',
  401: 'Check AIRTABLE_API_KEY, which is a personal access token.',
  403: 'Check AIRTABLE_BASE_ID and AIRTABLE_TABLE, and that the token has this base with data.records:read and data.records:write.',
  404: 'Check AIRTABLE_BASE_ID and AIRTABLE_TABLE.',
  200: 'That is not a list of records. Check AIRTABLE_API_URL.',
};

export class AirtableError extends Error {
  override readonly name = 'AirtableError';

  constructor(
    message: string,
    readonly status?: number,
    readonly type?: string,
  ) {
    super(message);
  }

  get transient(): boolean {
    return this.type !== QUOTA && (this.status === undefined || this.status === 429 || this.status >= 500);
  }

  /** One row may be at fault, such as one that has just been deleted. */
  get mayBeOneRow(): boolean {
    return (this.status === 422 || this.status === 404) && !FIXES[this.type ?? ''];
  }
}

interface Detail {
  type?: string;
  error?: string;
  message?: string;
}

/** `response` is a text if no answer came. */
export function explain(response: AxiosResponse<unknown> | string, apiUrl: URL): AirtableError {
  if (typeof response === 'string')
    return new AirtableError(
      `No answer from ${apiUrl.origin} (${response}). Check the network, and AIRTABLE_API_URL.`,
    );
  const { status } = response;
  // {error: {type}}, {error: "TYPE"} or, for a 429, {errors: [{error: "TYPE"}]}.
  const body = response.data as { error?: Detail | string; errors?: Detail[] } | null;
  const found = body?.error ?? body?.errors?.[0];
  const detail = typeof found === 'string' ? { type: found } : found;
  const type = detail?.type ?? detail?.error;
  const said = [status, type, detail?.message && `(${detail.message})`].filter(Boolean).join(' ');
  return new AirtableError(
    `Airtable answered ${said}. ${FIXES[type ?? ''] ?? FIXES[status] ?? ''}`.trim(),
    status,
    type,
  );
}
