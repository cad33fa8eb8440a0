// Preloaded into the sidecar: answers look-ups of varnish.test from the file that SCRIPTED_DNS names.
const dns = require('node:dns/promises');
const { readFileSync } = require('node:fs');

const lookup = dns.lookup;
dns.lookup = async (name, options) => {
  if (name !== 'varnish.test') return lookup(name, options);
  const addresses = readFileSync(process.env.SCRIPTED_DNS, 'utf8').split(' ').filter(Boolean);
  if (addresses.length === 0) throw Object.assign(new Error('not found'), { code: 'ENOTFOUND' });
  return addresses.map((address) => ({ address, family: 4 }));
};
