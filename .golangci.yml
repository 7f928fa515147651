version: "2"

run:
  # Several checkouts may lint at once on one machine.
  allow-serial-runners: true
  build-tags: [soak]

linters:
  default: standard
  enable:
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - exhaustive
    - forbidigo
    - gocheckcompilerdirectives
    - gocritic
    - intrange
    - makezero
    - misspell
    - nilnesserr
    - noctx
    - nolintlint
    - rowserrcheck
    - sloglint
    - tparallel
    - unconvert
    - usestdlibvars
    - usetesting
    - wastedassign

  settings:
    depguard:
      rules:
        rules-stay-pure:
          files: ["**/internal/authz/**", "!$test"]
          list-mode: strict
          allow: [$gostd, privity/internal/authz]
        # A request goes one way: cli, app, server, graph, a domain package, then the layers beneath.
        the-edge-is-imported-by-nothing-beneath:
          files: ["**/internal/**", "**/graph/**", "**/ent/**", "!$test", "!**/internal/{cli,app,testkit}/**"]
          list-mode: lax
          deny:
            - { pkg: privity/internal/surface/cli, desc: only main imports it }
            - { pkg: privity/internal/surface/app, desc: only the command imports it }
            - { pkg: privity/internal/surface/server, desc: only the wiring imports it }
        domains-know-nothing-of-graphql:
          files: ["**/internal/**", "**/ent/**", "!$test", "!**/internal/surface/app/**", "!**/graph/**"]
          list-mode: lax
          deny:
            - { pkg: privity/graph, desc: resolvers call domain packages and never the reverse }
        foundations-know-no-domain:
          files: ["**/ent/**", "**/internal/{access,audit,clause,cohort,condition,db,identity,page,session,store}/**", "!$test"]
          list-mode: lax
          deny:
            - { pkg: privity/internal/firm/billing, desc: it is a domain package }
            - { pkg: privity/internal/firm/documents, desc: it is a domain package }
            - { pkg: privity/internal/firm/documents/files, desc: it is a domain package }
            - { pkg: privity/internal/firm/governance, desc: it is a domain package }
            - { pkg: privity/internal/firm/platform, desc: it is a domain package }
            - { pkg: privity/internal/firm/practice, desc: it is a domain package }
            - { pkg: privity/internal/firm/simulate, desc: it is a domain package }
            - { pkg: privity/internal/transfer/lists, desc: it is a domain package }
        resolvers-write-no-statements:
          files: ["**/graph/**", "!**/bench/**"]
          list-mode: lax
          deny:
            - { pkg: privity/internal/storage/postgres, desc: resolvers reach the database only through ent's privacy }
            - { pkg: github.com/jackc/pgx, desc: resolvers reach the database only through ent's privacy }
        test-kit-stays-in-tests:
          files: ["!$test", "!**/internal/testkit/**"]
          list-mode: lax
          deny:
            - pkg: privity/internal/testkit
              desc: it would link the testing package into the product
    errcheck:
      # Closing or rolling back after the outcome is known has nothing left to report.
      exclude-functions:
        - (*github.com/jackc/pgx/v5.Conn).Close
        - (github.com/jackc/pgx/v5.Tx).Rollback
        - (*database/sql.Tx).Rollback
    exhaustive:
      default-signifies-exhaustive: true
    forbidigo:
      # By type, so that an import alias does not get round it.
      analyze-types: true
      forbid:
        - pattern: ^privacy\.DecisionContext$
          msg: privacy is skipped only in internal/fence/access/unfenced.go
        - pattern: ^store\.(PastRowSecurity|InFirm)$
          msg: row-level security is lifted only in internal/fence/access/unfenced.go
        - pattern: ^access\.(Unfenced|UnfencedIn|ReadingBack)$
          msg: a file that goes past the fences is listed, with its reason, in .golangci.yml
        - pattern: ^testing\.(T|B|F|TB)\.Skip(f|Now)?$
          msg: a test that cannot run must fail
    nolintlint:
      require-explanation: true
      require-specific: true

  exclusions:
    generated: strict
    # Unchecked errors from Close, Flush and printing are idiomatic.
    presets: [std-error-handling]
    rules:
      # The one place that may skip ent's privacy rules.
      - path: ^internal/fence/access/unfenced\.go$
        linters: [forbidigo]
        text: only in internal/fence/access/unfenced
      - { path: '^internal/storage/postgres/tx\.go$', linters: [forbidigo], text: only in internal/fence/access/unfenced }
      # The files that may call it. No resolver, route or command does.
      - { path: '^(internal/fence/access/.*|e2e/.*_test)\.go$', linters: [forbidigo], text: past the fences }
      # It appends to a chain that its author cannot read.
      - { path: '^internal/audit/(chain)\.go$', linters: [forbidigo], text: past the fences }
      # It finds the caller's own idempotency keys.
      - { path: '^internal/firm/billing/(ledger)\.go$', linters: [forbidigo], text: past the fences }
      # It makes an upload's own link, and reads back a removed one.
      - { path: '^internal/firm/documents/(draft|links)\.go$', linters: [forbidigo], text: past the fences }
      # It moves a version through its life after the decision.
      - { path: '^internal/firm/documents/files/(request|scan|service|transfer)\.go$', linters: [forbidigo], text: past the fences }
      # It weighs the ceiling against facts that the caller may not see.
      - { path: '^internal/firm/governance/(actors|bindings|common|disabling|firm|invitations|loans|owners|policies|portal|upgrades|walls)\.go$', linters: [forbidigo], text: past the fences }
      # It runs before there is an actor.
      - { path: '^internal/caller/identity/(claim|key|pass)\.go$', linters: [forbidigo], text: past the fences }
      # It searches for another actor, as the simulator does.
      - { path: '^internal/surface/authzen/(search)\.go$', linters: [forbidigo], text: past the fences }
      # It has no actor.
      - { path: '^internal/firm/platform/(firms|lists|persons|policies)\.go$', linters: [forbidigo], text: past the fences }
      # It reads back a row that has just left the caller's sight.
      - { path: '^internal/firm/practice/(conversations|visibility)\.go$', linters: [forbidigo], text: past the fences }
      # It counts a client's bookings across accounts that they may since have left.
      - { path: '^internal/firm/practice/(appointments)\.go$', linters: [forbidigo], text: past the fences }
      # It acts for jobs, and claims invitations.
      - { path: '^internal/caller/session/(claim|system)\.go$', linters: [forbidigo], text: past the fences }
      # It reads the signing keys.
      - { path: '^internal/caller/signedurl/(signedurl)\.go$', linters: [forbidigo], text: past the fences }
      # It knows unreadable rows by id.
      - { path: '^internal/firm/simulate/(blast|capabilities|change_documents|whocan|world)\.go$', linters: [forbidigo], text: past the fences }

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [privity]
  exclusions:
    generated: strict

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
