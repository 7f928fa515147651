# Untested: it was written where no container engine runs.
FROM node:22-bookworm-slim AS playground
# The script checks the bundles with it, and without it leaves them to a CDN.
RUN apt-get update && apt-get install -y --no-install-recommends openssl && rm -rf /var/lib/apt/lists/*
WORKDIR /src
COPY scripts/fetch-playground scripts/
COPY internal/surface/playground internal/surface/playground
RUN scripts/fetch-playground

FROM golang:1.26-bookworm AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
COPY --from=playground /src/internal/surface/playground/thirdparty internal/surface/playground/thirdparty
ARG VERSION=development
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-X privity/internal/surface/cli.release=$VERSION" -o /privity ./cmd/privity

FROM debian:bookworm-slim
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates && rm -rf /var/lib/apt/lists/* \
    && useradd --system --uid 10001 privity && install -d -o privity /var/lib/privity
COPY --from=build /privity /usr/local/bin/privity
USER privity
ENV PRIVITY_LISTEN=0.0.0.0:8080 PRIVITY_DATA=/var/lib/privity
VOLUME /var/lib/privity
EXPOSE 8080
ENTRYPOINT ["privity"]
CMD ["serve"]
