# A server, two workers and PostgreSQL. docs/container.md explains it.
name: wayworks

x-wayworks: &wayworks
  build: .
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  init: true
  restart: unless-stopped
  stop_grace_period: 30s # Time to save the running jobs and hand them back.
  depends_on:
    database:
      condition: service_healthy

x-store: &store
  WAYWORKS_DATABASE: postgresql://wayworks@database/wayworks
  PGPASSWORD: &password ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD to a new secret}

services:
  server:
    <<: *wayworks
    command: [serve, --workers, "0"]
    environment:
      <<: *store
      WAYWORKS_TOKEN: ${WAYWORKS_TOKEN:?set WAYWORKS_TOKEN to a new secret}
    ports: ["127.0.0.1:50051:50051"]

  worker:
    <<: *wayworks
    command: [worker, --workers, "1"]
    environment: *store
    deploy:
      replicas: 2
    healthcheck:
      disable: true # A worker serves no calls. Its jobs move on if it stops renewing their leases.

  database:
    image: postgres:17
    environment:
      POSTGRES_USER: wayworks
      POSTGRES_PASSWORD: *password
    volumes: [database:/var/lib/postgresql/data]
    restart: unless-stopped
    healthcheck:
      # Over TCP, because the socket already answers while the database is being made.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, wayworks]
      interval: 2s
      retries: 30

volumes:
  database:
