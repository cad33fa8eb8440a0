# Stands for the next layout of Ghost's official stack: URL and ADMIN_URL in place of DOMAIN, profiles,
# an alias for Ghost, and Ghost's settings in a file of their own.
networks: { ghost_network: {} }
volumes: { content: {}, database: {} }

services:
  db:
    image: mysql:8.4
    profiles: [local, production]
    networks: [ghost_network]
    volumes: [database:/var/lib/mysql]
    environment:
      MYSQL_DATABASE: ghost
      MYSQL_USER: ghost
      MYSQL_PASSWORD: ${DATABASE_PASSWORD}
      MYSQL_ROOT_PASSWORD: ${DATABASE_ROOT_PASSWORD}
    healthcheck: { test: [CMD, mysqladmin, ping, -h, 127.0.0.1], interval: 2s, retries: 200 }

  ghost:
    image: ghost:6
    profiles: [local, production]
    networks: { ghost_network: { aliases: ['ghost-${COMPOSE_PROJECT_NAME}'] } }
    volumes: [content:/var/lib/ghost/content]
    depends_on: { db: { condition: service_healthy } }
    env_file: [ghost.env]
    environment:
      url: ${URL:?}
      admin__url: ${ADMIN_URL:-}
      database__client: mysql
      database__connection__host: db
      database__connection__database: ghost
      database__connection__user: ghost
      database__connection__password: ${DATABASE_PASSWORD}

  caddy:
    image: caddy:2
    profiles: [production]
    networks: [ghost_network]
    volumes: [./caddy:/etc/caddy]
    ports: ['443:443']
