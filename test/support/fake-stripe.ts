// As much of Stripe's API as Ghost's own billing code asks for, on loopback. Nothing is charged, and no time passes.
import { createHmac } from 'node:crypto';
import { join } from 'node:path';
import { readBody, serve, until } from './net';

const API_VERSION = '2020-08-27';
const WEBHOOK_SECRET = 'whsec_loopback';
const DAY = 86_400;

const now = () => Math.floor(Date.now() / 1000);

/** Ghost's settings for reaching the fake. Ghost 5 has none for Stripe's address, so a preload reads them. */
const settingsFor = (major, port) => ({
  stripeDirect: 'true',
  STRIPE_API_HOST: '127.0.0.1',
  STRIPE_API_PORT: `${port}`,
  STRIPE_API_PROTOCOL: 'http',
  WEBHOOK_SECRET,
  ...(major === 5 && { NODE_OPTIONS: `--require "${join(__dirname, 'stripe-address.cjs')}"` }),
});

class FakeStripe {
  objects = new Map();
  /** The requests that the fake has no answer for. Ghost hides some such failures, so a test should look. */
  unknown = [];
  /** Posts an event to the site. Set by `connect`. */
  post = undefined;

  create(prefix, fields) {
    const object = { id: `${prefix}_${this.objects.size + 1}`, ...fields };
    this.objects.set(object.id, object);
    return object;
  }

  all(prefix) {
    return [...this.objects.values()].filter(({ id }) => id.startsWith(`${prefix}_`));
  }

  addCustomer(email) {
    return this.create('cus', { email, name: null, invoice_settings: {} });
  }

  /** A subscription shows its price twice. Ghost tells a complimentary one by `plan`. */
  billedAt(priceId) {
    const price = this.objects.get(priceId);
    return { plan: price, items: { data: [{ id: 'si_only', price }] } };
  }

  addSubscription(customer, price, trialDays = 0) {
    return this.create('sub', {
      customer,
      status: trialDays > 0 ? 'trialing' : 'active',
      ...this.billedAt(price),
      start_date: now(),
      current_period_end: now() + (trialDays || 30) * DAY,
      trial_start: trialDays > 0 ? now() : null,
      trial_end: trialDays > 0 ? now() + trialDays * DAY : null,
      cancel_at_period_end: false,
      metadata: {},
    });
  }

  /** The newest subscription of whoever has that address. */
  subscriptionOf({ email }) {
    return this.all('sub').findLast(({ customer }) => this.objects.get(customer).email === email);
  }

  /** Ghost makes a tier's price when somebody first checks out with it. */
  priceOf(tier) {
    return this.all('price').find(({ product }) => this.objects.get(product).name === tier.name).id;
  }

  /** Gives Ghost its keys. That Ghost must have been started with `settings`, or it would ask the real Stripe. */
  async connect({ ghost, read }) {
    expect(ghost.settings).toMatchObject(this.settings);
    this.post = (body, headers) => read('/members/webhooks/stripe/', headers, { method: 'POST', body });
    await ghost.set({ stripe_publishable_key: 'pk_test_loopback', stripe_secret_key: 'sk_test_loopback' });
    await until(() => this.send('ping', {}).then(() => true), "Ghost to take Stripe's events");
  }

  /** Resolves when Ghost has acted on the event. */
  async send(type, object) {
    const body = JSON.stringify({ type, api_version: API_VERSION, data: { object } });
    const time = now();
    const signature = createHmac('sha256', WEBHOOK_SECRET).update(`${time}.${body}`).digest('hex');
    const { status } = await this.post(body, {
      'content-type': 'application/json',
      'stripe-signature': `t=${time},v1=${signature}`,
    });
    if (status !== 200) throw new Error(`Ghost answered ${status} to ${type}.`);
  }

  /** Changes the member's newest subscription, if `fields` are given, and tells Ghost how it stands. */
  async report(member, fields = {}) {
    const subscription = Object.assign(this.subscriptionOf(member), fields);
    const type = subscription.status === 'canceled' ? 'deleted' : 'updated';
    await this.send(`customer.subscription.${type}`, subscription);
  }

  /** Pays at the checkout that Ghost has sent a reader to, and gives that checkout. */
  async pay(url) {
    const checkout = this.all('cs').find((each) => each.url === url);
    checkout.payment_status = 'paid';
    if (checkout.mode === 'subscription') {
      const subscription = this.addSubscription(checkout.customer, checkout.price, checkout.trialDays);
      checkout.subscription = subscription.id;
      await this.send('customer.subscription.created', subscription);
    } else {
      checkout.payment_intent = this.create('pi', {}).id;
    }
    await this.send('checkout.session.completed', checkout);
    return checkout;
  }

  addCheckout(form) {
    const metadata = Object.entries(form)
      .filter(([key]) => key.startsWith('metadata['))
      .map(([key, value]) => [key.slice('metadata['.length, -1), value]);
    const checkout = this.create('cs', {
      mode: form.mode ?? 'subscription',
      customer: form.customer ?? null,
      customer_details: { email: form.customer_email },
      success_url: form.success_url,
      metadata: Object.fromEntries(metadata),
      price: form['subscription_data[items][0][plan]'],
      trialDays: Number(form['subscription_data[trial_period_days]'] ?? 0),
    });
    checkout.url = `${this.url}/pay/${checkout.id}`;
    return checkout;
  }

  addPrice(form) {
    return this.create('price', {
      product: form.product,
      active: true,
      nickname: form.nickname,
      currency: form.currency.toLowerCase(),
      unit_amount: Number(form.unit_amount),
      type: 'recurring',
      recurring: { interval: form['recurring[interval]'] },
    });
  }

  editSubscription(subscription, form) {
    if (form['items[0][price]']) Object.assign(subscription, this.billedAt(form['items[0][price]']));
    if (form.cancel_at_period_end) {
      subscription.cancel_at_period_end = form.cancel_at_period_end === 'true';
      subscription.canceled_at = subscription.cancel_at_period_end ? now() : null;
    }
    return subscription;
  }

  /** Undefined for a request that the fake does not know. */
  answer(method, path, form) {
    const id = path.split('/').at(-1);
    const object = this.objects.get(id);
    const routes = {
      'POST /v1/billing_portal/configurations': () => this.create('bpc', {}),
      'POST /v1/billing_portal/configurations/:id': () => object,
      'POST /v1/checkout/sessions': () => this.addCheckout(form),
      'POST /v1/customers': () => this.addCustomer(form.email),
      'GET /v1/customers/:id': () => ({
        ...object,
        subscriptions: {
          data: this.all('sub').filter(({ customer, status }) => customer === id && status !== 'canceled'),
        },
      }),
      'POST /v1/products': () => this.create('prod', { name: form.name, active: true }),
      'GET /v1/products/:id': () => object,
      'POST /v1/products/:id': () => Object.assign(object, form),
      'POST /v1/prices': () => this.addPrice(form),
      'GET /v1/prices/:id': () => object,
      // Ghost sends back the name and state that the price has.
      'POST /v1/prices/:id': () => object,
      'POST /v1/subscriptions': () => this.addSubscription(form.customer, form['items[0][price]']),
      'GET /v1/subscriptions/:id': () => object,
      'POST /v1/subscriptions/:id': () => this.editSubscription(object, form),
      'DELETE /v1/subscriptions/:id': () => Object.assign(object, { status: 'canceled', canceled_at: now() }),
    };
    return routes[`${method} ${object ? path.replace(id, ':id') : path}`]?.();
  }
}

/** Start Ghost with the fake's `settings`. The site has no Stripe until `connect`. */
export async function startStripe(major) {
  const stripe = new FakeStripe();
  const { port, url } = await serve(async (incoming, response) => {
    const [path] = incoming.url.split('?');
    const form = Object.fromEntries(new URLSearchParams(await readBody(incoming)));
    const answer = stripe.answer(incoming.method, path, form);
    if (!answer) stripe.unknown.push(`${incoming.method} ${path}`);
    const error = { type: 'invalid_request_error', message: `The fake has no ${incoming.method} ${path}.` };
    response.writeHead(answer ? 200 : 404, { 'content-type': 'application/json' });
    response.end(JSON.stringify(answer ?? { error }));
  });
  return Object.assign(stripe, { url, settings: settingsFor(major, port) });
}
