// Members of every kind on a real Ghost. Subscriptions are written into its database, which is quicker than its Stripe code.
import { randomBytes } from 'node:crypto';
import Database from 'libsql';
import { request } from './net';

const newId = () => randomBytes(12).toString('hex');

export async function signIn(ghost, { id }) {
  const { pathname, search } = new URL(
    (await ghost.api('GET', `members/${id}/signin_urls/`)).member_signin_urls[0].url,
  );
  const { headers } = await request(ghost.port, pathname + search, {
    headers: { ...ghost.headers, 'x-forwarded-for': 'unknown' },
  });
  return headers['set-cookie'].map((each) => each.split(';')[0]).join('; ');
}

export async function addMember(ghost, name, tiers = []) {
  const member = await ghost.add('members', {
    name,
    email: `${name.toLowerCase()}@example.com`,
    ...(tiers.length > 0 && { tiers: tiers.map(({ id }) => ({ id })) }),
  });
  return { ...member, cookie: await signIn(ghost, member) };
}

export const addTier = (ghost, name) =>
  ghost.add('tiers', { name, visibility: 'public', currency: 'usd', monthly_price: 100, yearly_price: 1000 });

/** Replaces the member's tiers and subscriptions. `status` is Stripe's, or "comped". */
export function subscribe(ghost, member, tiers, status = 'active') {
  const db = new Database(ghost.database);
  const now = '2026-01-01 00:00:00';
  const insert = (table, row) => {
    const full = { id: newId(), ...row };
    const marks = Object.keys(full).map(() => '?');
    db.prepare(
      `INSERT INTO ${table} (${Object.keys(full).map((name) => `"${name}"`)}) VALUES (${marks})`,
    ).run(Object.values(full));
  };
  const holds = status === 'canceled' ? [] : tiers;
  db.exec(`PRAGMA busy_timeout = 10000; BEGIN IMMEDIATE;
    DELETE FROM members_products WHERE member_id = '${member.id}';
    UPDATE members_stripe_customers_subscriptions SET status = 'canceled' WHERE customer_id IN
      (SELECT customer_id FROM members_stripe_customers WHERE member_id = '${member.id}');
    UPDATE members SET status = '${holds.length === 0 ? 'free' : status === 'comped' ? status : 'paid'}' WHERE id = '${member.id}'`);
  for (const tier of holds)
    insert('members_products', { member_id: member.id, product_id: tier.id, sort_order: 0 });
  for (const tier of status === 'comped' ? [] : tiers) {
    const [customer_id, stripe_product_id, stripe_price_id] = ['cus', 'prod', 'price'].map(
      (kind) => `${kind}_${newId()}`,
    );
    const price = {
      stripe_price_id,
      stripe_product_id,
      active: 1,
      currency: 'usd',
      amount: 100,
      type: 'recurring',
      interval: 'month',
    };
    insert('members_stripe_customers', {
      member_id: member.id,
      customer_id,
      email: member.email,
      created_at: now,
      ...by(ghost),
    });
    insert('stripe_products', { product_id: tier.id, stripe_product_id, created_at: now });
    insert('stripe_prices', { ...price, nickname: 'Monthly', created_at: now });
    insert('members_stripe_customers_subscriptions', {
      ...{
        customer_id,
        subscription_id: `sub_${newId()}`,
        stripe_price_id,
        status,
        created_at: now,
        start_date: now,
      },
      ...{ current_period_end: '2040-01-01 00:00:00', plan_id: stripe_price_id, plan_nickname: 'Monthly' },
      ...{ plan_interval: 'month', plan_amount: 100, plan_currency: 'usd', ...by(ghost) },
    });
  }
  db.exec('COMMIT');
  db.close();
}

const by = ({ major }) => (major === 5 ? { created_by: '1' } : {});

export function runSql(ghost, statement) {
  const db = new Database(ghost.database);
  db.exec(`PRAGMA busy_timeout = 10000; ${statement}`);
  db.close();
}

export const standIns = async (ghost) =>
  (await ghost.all('members')).filter(({ email }) => email.endsWith('.invalid'));
