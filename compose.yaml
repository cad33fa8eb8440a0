# Ghost, Varnish and the sidecar. Settings come from .env; see docs/docker.md.

services:
  ghost:
    image: ghost:6
    restart: unless-stopped
    environment:
      url: ${GHOST_URL:?Set GHOST_URL in .env}
      database__client: mysql
      database__connection__host: db
      database__connection__user: ghost
      database__connection__password: ${MYSQL_PASSWORD:?Set MYSQL_PASSWORD in .env}
      database__connection__database: ghost
      # Add mail__* settings here: without mail, staff cannot sign in on a second device.
    depends_on: { db: { condition: service_healthy } }
    volumes: [ghost:/var/lib/ghost/content]

  db:
    image: mysql:8.4
    restart: unless-stopped
    environment:
      MYSQL_RANDOM_ROOT_PASSWORD: 'yes'
      MYSQL_DATABASE: ghost
      MYSQL_USER: ghost
      MYSQL_PASSWORD: ${MYSQL_PASSWORD:?Set MYSQL_PASSWORD in .env}
    healthcheck:
      # Over TCP, since the server that sets the database up listens on its socket only.
      test: [CMD, mysqladmin, ping, -h, 127.0.0.1]
      interval: 2s
      retries: 90
    volumes: [db:/var/lib/mysql]

  varnish:
    image: varnish:9.0
    restart: unless-stopped
    command: sh /etc/varnish/compose/start-varnish.sh -a :6081 -s pages=malloc,256m -s files=malloc,128m -p pipe_timeout=3600 -p http_max_hdr=512 -p http_req_hdr_len=20k -p http_resp_hdr_len=20k -p http_resp_size=48k -p workspace_client=192k -p workspace_backend=256k -p thread_queue_limit=2000 -p vcl_path=/etc/varnish/site
    environment:
      MALLOC_CONF: tcache:false,background_thread:true,dirty_decay_ms:1000,muzzy_decay_ms:0
      VARNISH_PURGE_TOKEN: ${VARNISH_PURGE_TOKEN:?Set VARNISH_PURGE_TOKEN in .env}
    ports: ['127.0.0.1:6081:6081']
    volumes: [./varnish:/etc/varnish/site:ro, ./compose:/etc/varnish/compose:ro]
    tmpfs: ['/var/lib/varnish/varnishd:exec']

  sidecar:
    build: .
    restart: unless-stopped
    env_file: [.env]
    environment:
      GHOST_WEBHOOK_SECRET: ${GHOST_WEBHOOK_SECRET:?Set GHOST_WEBHOOK_SECRET in .env}
      GHOST_ADMIN_URL: ${GHOST_ADMIN_URL:-http://ghost:2368}
      # How the containers find each other. These win over .env.
      GHOST_ORIGIN_URL: http://ghost:2368
      VARNISH_URLS: http://varnish:6081
      HOST: 0.0.0.0
      PORT: '3000'
      LINKS_PORT: '3001'
      STATE_DIR: /data
      SIDECAR_HOST: sidecar
      SIDECAR_PORT: ${SIDECAR_PORT:-3000}
      # The one secret in .env that is not the sidecar's.
      MYSQL_PASSWORD: ''
    ports: ['127.0.0.1:${SIDECAR_PORT:-3000}:3000']
    volumes: [state:/data]

volumes: { ghost: {}, db: {}, state: {} }
