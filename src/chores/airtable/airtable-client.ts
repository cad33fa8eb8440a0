import { setTimeout as sleep } from 'node:timers/promises';
import axios, { type AxiosResponse } from 'axios';
import { z } from 'zod';
import { AirtableError, errorIn, noAnswerError } from './airtable-error.js';

/** Airtable's limits: the rows in one write, and the requests in one second. */
export const WRITE_SIZE = 10;
const PER_SECOND = 5;
/** A second, and a margin. */
const RATE_WINDOW_MS = 1005;
/** After a 429 Airtable refuses every request for 30 s. */
const RATE_PAUSE_MS = 30_250;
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
  /** Called before a long wait, with a line for the user. */
  onWait(message: string): void;
}

interface RequestParts {
  params?: object;
  data?: object;
}

/** Reads and writes one table, within Airtable's rate limit. Calls must be made one at a time. */
export class AirtableClient {
  /**
   * When each of the last requests ended, oldest first. The zeros stand for the start of this process,
   * since a run just before it may have used up that second.
   */
  private readonly ended = Array<number>(PER_SECOND).fill(0);

  constructor(private readonly options: AirtableOptions) {}

  /** Every matching row. Naming the fields would make the optional ones required, so all fields are read. */
  async list(filterByFormula?: string): Promise<Row[]> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.readAllPages(filterByFormula);
      } catch (error) {
        // Airtable forgets an offset after a while, and then the listing must start over.
        const isOffsetExpired =
          error instanceof AirtableError && error.type === 'LIST_RECORDS_ITERATOR_NOT_AVAILABLE';
        if (!isOffsetExpired || attempt === ATTEMPTS) throw error;
      }
    }
  }

  /** The first page of rows, which costs one call. */
  async sample(): Promise<Row[]> {
    return (await this.request('GET', {})).records;
  }

  /** Ticks a checkbox on up to WRITE_SIZE rows, and leaves their other cells alone. */
  async tick(ids: string[], column: string): Promise<void> {
    const records = ids.map((id) => ({ id, fields: { [column]: true } }));
    await this.request('PATCH', { data: { records } });
  }

  private async readAllPages(filterByFormula: string | undefined): Promise<Row[]> {
    const rows: Row[] = [];
    let offset: string | undefined;
    do {
      const next = await this.request('GET', { params: { filterByFormula, offset } });
      rows.push(...next.records);
      offset = next.offset;
    } while (offset);
    return rows;
  }

  /** Retries after a transient error. */
  private async request(method: 'GET' | 'PATCH', parts: RequestParts): Promise<Page> {
    for (let attempt = 1; ; attempt++) {
      try {
        return pageIn(await this.sendPaced(method, parts));
      } catch (error) {
        if (!(error instanceof AirtableError) || !error.transient || attempt === ATTEMPTS) throw error;
        await this.waitAfter(error, attempt);
      }
    }
  }

  private async waitAfter({ status }: AirtableError, attempt: number): Promise<void> {
    if (status === 429) {
      this.options.onWait("Airtable's rate limit was reached, perhaps by another program. Waiting 30 s.");
      await sleep(RATE_PAUSE_MS);
    } else {
      await sleep(500 * attempt);
    }
  }

  /** Counting from the end of each request keeps to the rate limit, however long each spent on the way. */
  private async sendPaced(method: 'GET' | 'PATCH', parts: RequestParts): Promise<AxiosResponse<unknown>> {
    const { apiUrl, key, base, table } = this.options;
    const root = apiUrl.href.replace(/\/(v0\/?)?$/, '');
    const url = `${root}/v0/${encodeURIComponent(base)}/${encodeURIComponent(table)}`;
    const oldestEnd = this.ended.shift() ?? 0;
    await sleep(Math.max(0, oldestEnd + RATE_WINDOW_MS - performance.now()));
    try {
      return await axios.request<unknown>({
        ...parts,
        method,
        url,
        headers: { Authorization: `Bearer ${key}` },
        timeout: 30_000,
        maxRedirects: 0,
        validateStatus: null,
      });
    } catch (error) {
      throw noAnswerError(error as NodeJS.ErrnoException, apiUrl);
    } finally {
      this.ended.push(performance.now());
    }
  }
}

function pageIn(response: AxiosResponse<unknown>): Page {
  const parsed = response.status === 200 ? page.safeParse(response.data).data : undefined;
  if (!parsed) throw errorIn(response);
  return parsed;
}
