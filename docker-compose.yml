# POSTGRES_PASSWORD and SHOPWRIGHT_API_KEYS have no defaults: see docs/deployment.md.
x-environment: &environment
  SHOPWRIGHT_DATABASE_URL: postgresql://shopwright@database/shopwright
  # Kept out of the URL, so that any character may be in it.
  PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}
  # Passed on from .env or the shell. An empty setting has its default.
  SHOPWRIGHT_ALLOW_ANONYMOUS: ${SHOPWRIGHT_ALLOW_ANONYMOUS:-}
  SHOPWRIGHT_WEBHOOK_HOSTS: ${SHOPWRIGHT_WEBHOOK_HOSTS:-}
  SHOPWRIGHT_WEBHOOK_SECRET: ${SHOPWRIGHT_WEBHOOK_SECRET:-}
  SHOPWRIGHT_WEBHOOK_SECRETS: ${SHOPWRIGHT_WEBHOOK_SECRETS:-}
  SHOPWRIGHT_METRICS_KEY: ${SHOPWRIGHT_METRICS_KEY:-}
  SHOPWRIGHT_ROOT_PATH: ${SHOPWRIGHT_ROOT_PATH:-}
  SHOPWRIGHT_RETENTION_DAYS: ${SHOPWRIGHT_RETENTION_DAYS:-}
  SHOPWRIGHT_LEASE_SECONDS: ${SHOPWRIGHT_LEASE_SECONDS:-}
  SHOPWRIGHT_LOG_LEVEL: ${SHOPWRIGHT_LOG_LEVEL:-}
  SHOPWRIGHT_MAX_BODY_BYTES: ${SHOPWRIGHT_MAX_BODY_BYTES:-}
  SHOPWRIGHT_MAX_UNPACKED_BYTES: ${SHOPWRIGHT_MAX_UNPACKED_BYTES:-}
  SHOPWRIGHT_MAX_FILE_SECONDS: ${SHOPWRIGHT_MAX_FILE_SECONDS:-}
  SHOPWRIGHT_MAX_FILE_MEMORY_BYTES: ${SHOPWRIGHT_MAX_FILE_MEMORY_BYTES:-}
  SHOPWRIGHT_MAX_OPERATIONS: ${SHOPWRIGHT_MAX_OPERATIONS:-}
  SHOPWRIGHT_MAX_ITEMS: ${SHOPWRIGHT_MAX_ITEMS:-}
  SHOPWRIGHT_MAX_DAYS: ${SHOPWRIGHT_MAX_DAYS:-}
  SHOPWRIGHT_MAX_TIME_LIMIT: ${SHOPWRIGHT_MAX_TIME_LIMIT:-}
  SHOPWRIGHT_MAX_ALTERNATIVES: ${SHOPWRIGHT_MAX_ALTERNATIVES:-}
  SHOPWRIGHT_MAX_LISTED_DECISIONS: ${SHOPWRIGHT_MAX_LISTED_DECISIONS:-}
  SHOPWRIGHT_MAX_QUEUED_RUNS: ${SHOPWRIGHT_MAX_QUEUED_RUNS:-}
  SHOPWRIGHT_WARM_AHEAD: ${SHOPWRIGHT_WARM_AHEAD:-}

x-shopwright: &shopwright
  build: .
  environment: *environment
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  depends_on:
    migrate:
      condition: service_completed_successfully

services:
  database:
    image: postgres:15-bookworm
    environment:
      POSTGRES_USER: shopwright
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP: the server that initialises a new volume listens only on its socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, shopwright]
      interval: 2s
      retries: 30
    restart: unless-stopped

  migrate:
    <<: *shopwright
    command: [migrate]
    restart: "no"
    healthcheck:
      disable: true
    depends_on:
      database:
        condition: service_healthy

  api:
    <<: *shopwright
    command: [serve, --host, 0.0.0.0, --workers, "0"]
    environment:
      <<: *environment
      SHOPWRIGHT_API_KEYS: ${SHOPWRIGHT_API_KEYS:?Set SHOPWRIGHT_API_KEYS to workspace:key}
    ports: ["8000:8000"]

  worker:
    <<: *shopwright
    command: [worker, --workers, "1"]
    volumes: ["kernels:/var/cache/shopwright"]
    stop_grace_period: 20s
    healthcheck:
      disable: true
    deploy:
      replicas: 2

volumes:
  database:
  kernels:
