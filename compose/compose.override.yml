# Adds Varnish and the sidecar to Ghost's official Compose stack. Copy it beside that stack's
# compose.yml, with this repository cloned there as ./ghost-sidecar. See docs/docker.md.
#
# Varnish looks a backend up once. So it reaches Ghost and the sidecar on a second network, where
# a recreated container gets the address that it had.

services:
  ghost:
    networks:
      ghost_network: {}
      cache: { ipv4_address: 172.29.68.10 }

  varnish:
    image: varnish:8.0
    restart: unless-stopped
    command: varnishd -F -a :6081 -s pages=malloc,256m -s files=malloc,128m -p pipe_timeout=3600 -p http_max_hdr=512 -p http_req_hdr_len=20k -p http_resp_hdr_len=20k -p http_resp_size=48k -p workspace_client=192k -p workspace_backend=256k -p thread_queue_limit=2000 -p vcl_path=/etc/varnish/site -f examples/compose-with-stores.vcl
    environment:
      MALLOC_CONF: tcache:false,background_thread:true,dirty_decay_ms:1000,muzzy_decay_ms:0
      VARNISH_PURGE_TOKEN: ${VARNISH_PURGE_TOKEN:?Set VARNISH_PURGE_TOKEN in .env}
    volumes: [./ghost-sidecar/varnish:/etc/varnish/site:ro]
    tmpfs: ['/var/lib/varnish/varnishd:exec']
    networks:
      ghost_network: {}
      cache: { ipv4_address: 172.29.68.12 }

  sidecar:
    build: ./ghost-sidecar
    restart: unless-stopped
    environment:
      GHOST_URL: https://${DOMAIN:?Set DOMAIN in .env}
      GHOST_WEBHOOK_SECRET: ${GHOST_WEBHOOK_SECRET:?Set GHOST_WEBHOOK_SECRET in .env}
      GHOST_ADMIN_API_KEY: ${GHOST_ADMIN_API_KEY:?Set GHOST_ADMIN_API_KEY in .env}
      GHOST_ADMIN_URL: ${GHOST_ADMIN_URL:-http://ghost:2368}
      GHOST_ORIGIN_URL: http://ghost:2368
      SHARE_MEMBER_PAGES: ${SHARE_MEMBER_PAGES:-false}
      VARNISH_URLS: http://varnish:6081
      VARNISH_PURGE_TOKEN: ${VARNISH_PURGE_TOKEN:?Set VARNISH_PURGE_TOKEN in .env}
    volumes: [sidecar_state:/data]
    networks:
      cache: { ipv4_address: 172.29.68.13 }

networks:
  cache:
    ipam: { config: [{ subnet: 172.29.68.0/24 }] }

volumes: { sidecar_state: {} }
