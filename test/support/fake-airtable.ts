import { readBody, serve } from './net';

const TOKEN = 'pat-for-tests';
const TABLE = 'Sign-ups / 2026';

/**
 * Airtable's documented behaviour for one table, over HTTP. `rows` are lists of cells by column.
 * `fault(call)` may return [status, body] to answer instead, or 'drop' to act and then give no answer.
 */
export async function startAirtable(rows, columns = ['Email', 'Name', 'Role', 'Notes', 'Invite', 'Member']) {
  const fake = {
    records: rows.map((fields, at) => ({ id: `rec${String(at).padStart(14, '0')}`, fields: { ...fields } })),
    calls: [],
    rateRefusals: 0,
    fault: undefined,
    lockedUntil: 0,
    count: (method) => fake.calls.filter((call) => call.method === method).length,
    ticked: (column = 'Member') => fake.records.map(({ fields }) => fields[column] === true),
  };
  const error = (status, type, message = type) => [status, { error: { type, message } }];
  const shown = ({ id, fields }) => ({
    id,
    fields: Object.fromEntries(Object.entries(fields).filter(([, value]) => value)),
  });

  function list(query) {
    const formula = query.get('filterByFormula') ?? '';
    const terms = [...formula.matchAll(/(NOT\()?\{((?:\\.|[^\\}])*)\}(=TRUE\(\))?/g)].map(
      ([, not, name, isTick]) => ({
        not: Boolean(not),
        name: name.replace(/\\(.)/g, '$1'),
        // In a formula any text is true, though only a tick or 1 equals TRUE().
        holds: (value) => (isTick ? value === true || value === 1 : Boolean(value)),
      }),
    );
    const shape = formula.replace(/\{(\\.|[^\\}])*\}(=TRUE\(\))?/g, 'F');
    if (!/^(|NOT\(F\)|AND\(NOT\(F\), F\))$/.test(shape) || terms.some(({ name }) => !columns.includes(name)))
      return error(422, 'INVALID_FILTER_BY_FORMULA');
    const matches = fake.records.filter(({ fields }) =>
      terms.every(({ not, name, holds }) => holds(fields[name]) !== not),
    );
    const from = Number(query.get('offset')?.slice(3) ?? 0);
    return [
      200,
      {
        records: matches.slice(from, from + 100).map(shown),
        offset: from + 100 < matches.length ? `itr${from + 100}` : undefined,
      },
    ];
  }

  function patch({ records }) {
    if (records.length > 10 || new Set(records.map(({ id }) => id)).size < records.length)
      return error(422, 'INVALID_RECORDS');
    if (records.some(({ fields }) => Object.keys(fields).some((name) => !columns.includes(name))))
      return error(422, 'UNKNOWN_FIELD_NAME');
    const targets = records.map(({ id }) => fake.records.find((record) => record.id === id));
    if (targets.includes(undefined)) return error(422, 'ROW_DOES_NOT_EXIST');
    targets.forEach((target, at) => Object.assign(target.fields, records[at].fields));
    return [200, { records: targets.map(shown) }];
  }

  function answer({ method, url, at }, headers, body) {
    if (fake.calls.filter((call) => call.at > at - 1000).length > 5) fake.lockedUntil = at + 30_000;
    if (at < fake.lockedUntil) {
      fake.rateRefusals++;
      return [429, { errors: [{ error: 'RATE_LIMIT_REACHED', message: 'Rate limit exceeded' }] }];
    }
    if (headers.authorization !== `Bearer ${TOKEN}`) return error(401, 'AUTHENTICATION_REQUIRED');
    if (url.pathname !== `/v0/appBase/${encodeURIComponent(TABLE)}`)
      return error(403, 'INVALID_PERMISSIONS_OR_MODEL_NOT_FOUND');
    if (method === 'GET') return list(url.searchParams);
    return method === 'PATCH' ? patch(JSON.parse(body)) : error(404, 'NOT_FOUND');
  }

  const { url } = await serve(async (incoming, response) => {
    const call = { method: incoming.method, url: new URL(incoming.url, 'http://fake'), at: Date.now() };
    fake.calls.push(call);
    const body = await readBody(incoming);
    const fault = await fake.fault?.(call);
    const [status, json] = Array.isArray(fault) ? fault : answer(call, incoming.headers, body);
    if (fault === 'drop') response.destroy();
    else response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(json));
  });
  return Object.assign(fake, {
    env: {
      AIRTABLE_API_URL: url,
      AIRTABLE_API_KEY: TOKEN,
      AIRTABLE_BASE_ID: 'appBase',
      AIRTABLE_TABLE: TABLE,
    },
  });
}
