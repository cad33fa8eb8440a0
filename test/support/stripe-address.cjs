// Preloaded into Ghost 5, whose Stripe client then goes to the address that Ghost 6 takes from these settings.
const { createRequire } = require('node:module');
const { join } = require('node:path');
const { cwd, env } = require('node:process');

const stripe = createRequire(join(cwd(), 'index.js'))('stripe');
const { Stripe } = stripe;
const address = { host: env.STRIPE_API_HOST, port: env.STRIPE_API_PORT, protocol: env.STRIPE_API_PROTOCOL };

stripe.Stripe = function (key, options) {
  return new Stripe(key, { ...options, ...address });
};
