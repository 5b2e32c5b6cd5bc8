# PostgreSQL, the web pages on http://127.0.0.1:8080, and as many workers as you ask for:
#
#   printf 'POSTGRES_PASSWORD=%s\nHEDGE_HTTP_TOKEN=%s\n' "$(openssl rand -hex 24)" "$(openssl rand -hex 24)" > .env
#   docker compose up --detach --scale worker=3
#   docker compose run --rm worker run examples/delivery/route.yaml

x-database: &database
  HEDGE_DATABASE_URL: postgres://hedge@postgres/hedge?sslmode=disable
  # Outside the URL, a password needs no escaping.
  PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}

x-hedge: &hedge
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 1m
  depends_on:
    postgres:
      condition: service_healthy

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: hedge
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the image's first start runs a temporary server on the socket alone.
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=hedge"]
      interval: 2s
      timeout: 5s
      retries: 30

  worker:
    <<: *hedge
    command: ["worker"]
    environment: *database

  web:
    <<: *hedge
    command: ["serve", "--listen", "0.0.0.0:8080"]
    environment:
      <<: *database
      HEDGE_HTTP_TOKEN: ${HEDGE_HTTP_TOKEN:?set HEDGE_HTTP_TOKEN in .env}
    ports:
      - "127.0.0.1:8080:8080"

volumes:
  postgres:
