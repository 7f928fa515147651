CONFORMANCE_PARTS ?= lists fields edges lookups search simulator guards changes
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo development)
CONCURRENT := ./internal/caller/identity ./internal/firm/feed ./internal/surface/server ./internal/surface/mcp ./e2e/races
CORE := ./internal/firm/search ./internal/audit ./internal/fence/door ./internal/firm/billing ./internal/firm/documents ./internal/transfer/lists ./e2e/races ./e2e/services
GOLANGCI_LINT := bin/golangci-lint
INSTALLED := node_modules/.package-lock.json
CHECK_SCHEMA := node tools/graphql/compatible.js schema tools/graphql/promised.graphql

.DEFAULT_GOAL := help
.PHONY: help dev build test thorough test-18 test-mailpit quick race generate check-generated check-schema record-schema lint conformance soak bench playground

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-16s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

dev: build ## Serve the demo firm and the Playground on a private PostgreSQL; flags go in ARGS
	exec bin/privity dev $(ARGS)

build: playground ## Build bin/privity
	go build -ldflags "-X privity/internal/surface/cli.release=$(VERSION)" -o bin/privity ./cmd/privity

test: bin/opa ## Run every test but those of the packages in EXCEPT, first installing the system packages they need
	@scripts/install-test-packages
	@scripts/fetch-playground
	go test -vet=off -timeout 30m $(filter-out $(EXCEPT:./%=privity/%),$(shell go list ./...))

thorough: bin/opa ## Run the tests that span subjects on four times as many firms, and with five times as many revocations
	PRIVITY_TEST_THOROUGH=1 go test -vet=off -timeout 0 ./e2e/...

test-18: bin/postgres18 ## Run the core of the tests on PostgreSQL 18, which micromamba installs
	PATH="$(CURDIR)/bin/postgres18/bin:$$PATH" PRIVITY_TEST_POSTGRES=18 go test -vet=off $(CORE)

test-mailpit: bin/mailpit ## Run the tests of mail against Mailpit
	PRIVITY_TEST_MAILPIT="$(CURDIR)/bin/mailpit" go test -vet=off ./internal/firm/mail

quick: ## Run the tests that lie beside the code, for the packages in ONLY or else those with uncommitted changes
	go test -vet=off $(or $(ONLY),$(shell scripts/changed-packages))

# Unoptimised, since compiling everything again would take longer than the tests.
race: bin/opa ## Run the tests of what is concurrent under the race detector
	go test -vet=off -race -gcflags='all=-N -l -dwarf=false' -timeout 30m $(CONCURRENT)

generate: ## Regenerate the ent and gqlgen code, and docs/roles.md
	go generate ./ent ./graph ./internal/authz/rolesdoc
	go generate -C bench ./bare

check-generated: ## Fail if the generated code is stale or not committed
	@scripts/check-generated

check-schema: tools/graphql/$(INSTALLED) ## Fail if the schema breaks what earlier releases promised
	@$(CHECK_SCHEMA)

record-schema: tools/graphql/$(INSTALLED) ## Add the schema's additions to that promise
	@$(CHECK_SCHEMA) --record

lint: $(GOLANGCI_LINT) ## Run golangci-lint, which includes go vet
	$(GOLANGCI_LINT) run ./...
	cd bench && ../$(GOLANGCI_LINT) run ./...

conformance: build ## Compare every actor's view with the reference model, without and with need-to-know, if it is in ../shared; flags go in ARGS
	python3 ../shared/conformance/run.py --only $(CONFORMANCE_PARTS) $(ARGS)
	python3 ../shared/conformance/run.py --only $(CONFORMANCE_PARTS) --discreet $(ARGS)

soak: build ## Keep two servers under load through outages; flags go in ARGS, and docs/backup.md lists them
	go test -tags soak -count=1 -timeout=0 -v ./soak $(ARGS)

bench: build bin/spicedb bench/postgraphile/$(INSTALLED) ## Measure Privity beside its peers; flags go in ARGS, and ARGS=-help lists them
	go build -C bench -o "$(CURDIR)/bin/" ./cmd/...
	exec bin/bench $(ARGS)

playground: ## Fetch GraphiQL, so that builds embed it
	@scripts/fetch-playground

# It has a module of its own, which keeps its dependencies out of ours.
$(GOLANGCI_LINT): tools/lint/go.mod
	go build -C tools/lint -o "$(CURDIR)/$@" github.com/golangci/golangci-lint/v2/cmd/golangci-lint
	@touch $@

# Only when missing, since a cold build takes minutes. Delete one after changing its version.
bin/opa:
	go build -C tools/opa -tags opa_no_oci -o "$(CURDIR)/$@" github.com/open-policy-agent/opa

bin/mailpit:
	go build -C tools/mailpit -o "$(CURDIR)/$@" github.com/axllent/mailpit

bin/postgres18:
	@command -v micromamba >/dev/null || { echo "This needs micromamba, or an installation of PostgreSQL 18 linked as $@." >&2; exit 1; }
	micromamba create -q -y -p "$(CURDIR)/$@" -c conda-forge postgresql=18

bin/spicedb:
	go build -C tools/spicedb -o "$(CURDIR)/$@" github.com/authzed/spicedb/cmd/spicedb

%/$(INSTALLED): %/package-lock.json
	cd $* && npm ci --ignore-scripts --no-audit --no-fund --loglevel=error
