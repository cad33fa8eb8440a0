# Adds Varnish and the sidecar to Ghost's official Compose stack. Copy it beside that stack's
# compose.yml, with this repository cloned there as ./ghost-sidecar. See docs/docker.md.

services:
  ghost:
    environment:
      # The stack gives Ghost all of .env, and whoever has this token can purge.
      VARNISH_PURGE_TOKEN: ''

  varnish:
    image: varnish:9.0
    restart: unless-stopped
    command: sh /etc/varnish/compose/start-varnish.sh -a :6081 -s pages=malloc,256m -s files=malloc,128m -p pipe_timeout=3600 -p http_max_hdr=512 -p http_req_hdr_len=20k -p http_resp_hdr_len=20k -p http_resp_size=48k -p workspace_client=192k -p workspace_backend=256k -p thread_queue_limit=2000 -p vcl_path=/etc/varnish/site
    environment:
      MALLOC_CONF: tcache:false,background_thread:true,dirty_decay_ms:1000,muzzy_decay_ms:0
      VARNISH_PURGE_TOKEN: ${VARNISH_PURGE_TOKEN:?Set VARNISH_PURGE_TOKEN in .env}
    volumes:
      - ./ghost-sidecar/varnish:/etc/varnish/site:ro
      - ./ghost-sidecar/compose:/etc/varnish/compose:ro
    tmpfs: ['/var/lib/varnish/varnishd:exec']
    networks: [ghost_network]

  sidecar:
    build: ./ghost-sidecar
    restart: unless-stopped
    # A later file wins. Ghost does not get sidecar.env, so the sidecar's secrets belong there.
    env_file:
      - ./ghost-sidecar/compose/defaults.env
      - .env
      - { path: sidecar.env, required: false }
    environment:
      # How the containers find each other. These win over the files.
      GHOST_ORIGIN_URL: http://ghost:2368
      VARNISH_URLS: http://varnish:6081
      VARNISH_PURGE_TOKEN: ${VARNISH_PURGE_TOKEN:?Set VARNISH_PURGE_TOKEN in .env}
      HOST: 0.0.0.0
      PORT: '3000'
      LINKS_PORT: '3001'
      STATE_DIR: /data
      SIDECAR_HOST: sidecar
      SIDECAR_PORT: ${SIDECAR_PORT:-3000}
      # The stack's own secrets in .env, which the sidecar has no use for.
      DATABASE_PASSWORD: ''
      DATABASE_ROOT_PASSWORD: ''
      TINYBIRD_ADMIN_TOKEN: ''
      TINYBIRD_TRACKER_TOKEN: ''
      mail__options__auth__pass: ''
    ports: ['127.0.0.1:${SIDECAR_PORT:-3000}:3000']
    volumes: [sidecar_state:/data]
    networks: [ghost_network]

volumes: { sidecar_state: {} }
