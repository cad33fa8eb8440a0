# Stands for Ghost's official stack, in what the override depends on: the names of the services and the network,
# DOMAIN, the mount of ./caddy, and Ghost getting all of .env.
networks: { ghost_network: {} }
volumes: { content: {}, database: {} }

services:
  db:
    image: mysql:8.4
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
    networks: [ghost_network]
    volumes: [content:/var/lib/ghost/content]
    depends_on: { db: { condition: service_healthy } }
    env_file: [.env]
    environment:
      url: https://${DOMAIN:?}
      database__client: mysql
      database__connection__host: db
      database__connection__database: ghost
      database__connection__user: ghost
      database__connection__password: ${DATABASE_PASSWORD}

  caddy:
    image: caddy:2
    networks: [ghost_network]
    volumes: [./caddy:/etc/caddy]
    ports: ['443:443']
    environment: { DOMAIN: '${DOMAIN:?}' }
