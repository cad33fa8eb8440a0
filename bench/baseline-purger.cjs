// The usual recipe: one PURGE for the post's path and one for the home page. No signature, no outbox.
const axios = require('axios');
const express = require('express');
const { URL } = require('node:url');

const { host, pathname: home } = new URL(process.env.GHOST_URL);
const purge = (path) =>
  axios({ method: 'PURGE', url: process.env.VARNISH_URLS + path, headers: { host }, proxy: false });

express()
  .get('/healthz', (request, response) => response.json({}))
  .post('/webhook', express.json({ limit: '50mb' }), async (request, response) => {
    const url = (request.body.post ?? request.body.page)?.current.url;
    // FLUSH makes it the other usual recipe, which empties the cache on every site.changed.
    if (process.env.FLUSH)
      await axios({
        method: 'PURGE',
        url: process.env.VARNISH_URLS,
        headers: { host, 'x-purge-keys': 'site' },
        proxy: false,
      });
    else if (url) await Promise.all([purge(new URL(url).pathname), purge(home)]);
    response.sendStatus(200);
  })
  .listen(process.env.PORT, '127.0.0.1');
