import { setTimeout as sleep } from 'node:timers/promises';
import axios, { type AxiosResponse } from 'axios';
import { z } from 'zod';
import { AirtableError, explain } from './airtable-error.js';

export const WRITE_SIZE = 10;
const PER_SECOND = 5;
const RATE_PAUSE_MS = 30_000;
const ATTEMPTS = 4;

const page = z.object({
  records: z.array(z.object({ id: z.string(), fields: z.record(z.string(), z.unknown()) })),
  offset: z.string().optional(),
});
type Page = z.infer<typeof page>;
export type Row = Page['records'][number];

export interface AirtableOptions {
  apiUrl: URL;
  key: string;
  base: string;
  table: string;
  /** Told before a long wait. */
  onWait(message: string): void;
}

/** One table. Calls must be made one at a time. */
export class AirtableClient {
  /** When each of the last requests ended. A run just before this one may have used up the second before it began. */
  private readonly ended = Array<number>(PER_SECOND).fill(0);

  constructor(private readonly options: AirtableOptions) {}

  /** Every matching row. Naming the fields would make the optional ones required, so all come. */
  async list(filterByFormula?: string): Promise<Row[]> {
    for (let attempt = 1; ; attempt++) {
      try {
        const rows: Row[] = [];
        let offset: string | undefined;
        do {
          const next = await this.request('GET', { params: { filterByFormula, offset } });
          rows.push(...next.records);
          offset = next.offset;
        } while (offset);
        return rows;
      } catch (error) {
        const expired =
          error instanceof AirtableError && error.type === 'LIST_RECORDS_ITERATOR_NOT_AVAILABLE';
        if (!expired || attempt === ATTEMPTS) throw error;
      }
    }
  }

  /** Up to 100 rows, for one call. */
  async sample(): Promise<Row[]> {
    return (await this.request('GET', {})).records;
  }

  /** Ticks a checkbox on up to WRITE_SIZE rows, and leaves their other cells alone. */
  async tick(ids: string[], column: string): Promise<void> {
    await this.request('PATCH', { data: { records: ids.map((id) => ({ id, fields: { [column]: true } })) } });
  }

  private async request(method: 'GET' | 'PATCH', parts: { params?: object; data?: object }): Promise<Page> {
    for (let attempt = 1; ; attempt++) {
      const response = await this.paced(method, parts);
      const parsed =
        typeof response !== 'string' && response.status === 200
          ? page.safeParse(response.data).data
          : undefined;
      if (parsed) return parsed;

      const error = explain(response, this.options.apiUrl);
      if (!error.transient || attempt === ATTEMPTS) throw error;
      if (error.status === 429)
        this.options.onWait("Airtable's rate limit was reached, perhaps by another program. Waiting 30 s.");
      await sleep(error.status === 429 ? RATE_PAUSE_MS + 250 : 500 * attempt);
    }
  }

  /** Counting from the end of a request keeps to the limit however long each spent on the way. Gives a text if no answer came. */
  private async paced(method: string, parts: object): Promise<AxiosResponse<unknown> | string> {
    const { apiUrl, key, base, table } = this.options;
    await sleep(Math.max(0, (this.ended.shift() ?? 0) + 1005 - performance.now()));
    const response = await axios
      .request<unknown>({
        ...parts,
        method,
        url: `${apiUrl.href.replace(/\/(v0\/?)?$/, '')}/v0/${encodeURIComponent(base)}/${encodeURIComponent(table)}`,
        headers: { Authorization: `Bearer ${key}` },
        timeout: 30_000,
        maxRedirects: 0,
        validateStatus: null,
      })
      .catch(({ message, code }: NodeJS.ErrnoException) => message || String(code));
    this.ended.push(performance.now());
    return response;
  }
}
