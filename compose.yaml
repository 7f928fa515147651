# Untested: it was written where no container engine runs.
# Put the variables that it asks for in a file named .env. Passwords go into URLs, so keep to letters and digits.
services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the superuser}
    configs:
      - source: roles
        target: /docker-entrypoint-initdb.d/roles.sql
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, postgres]
      interval: 2s
      retries: 30

  migrate:
    build: .
    command: [migrate]
    environment:
      PRIVITY_DATABASE_URL: postgres://privity_owner:${OWNER_PASSWORD}@postgres/privity
    depends_on:
      postgres: { condition: service_healthy }

  privity:
    build: .
    restart: unless-stopped
    environment:
      PRIVITY_DATABASE_URL: postgres://privity_server:${SERVER_PASSWORD}@postgres/privity
      PRIVITY_OIDC_ISSUER: ${OIDC_ISSUER:?give the URL of your OIDC issuer}
      PRIVITY_OIDC_AUDIENCE: ${OIDC_AUDIENCE:?give the audience of its tokens for Privity}
      PRIVITY_BOOTSTRAP_EMAIL: ${BOOTSTRAP_EMAIL:?give the address of the first owner}
    ports:
      - 127.0.0.1:8080:8080
    volumes:
      - files:/var/lib/privity
    stop_grace_period: 30s
    depends_on:
      migrate: { condition: service_completed_successfully }

configs:
  roles:
    content: |
      CREATE ROLE privity_app NOLOGIN;
      CREATE ROLE privity_owner LOGIN PASSWORD '${OWNER_PASSWORD:?choose a password for the role that migrates}';
      CREATE ROLE privity_server LOGIN PASSWORD '${SERVER_PASSWORD:?choose a password for the role that serves}' IN ROLE privity_app;
      CREATE DATABASE privity OWNER privity_owner;

volumes:
  database:
  files:
