version: "2"

run:
  # Several checkouts may lint at once on one machine.
  allow-serial-runners: true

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
          msg: privacy is skipped only in internal/access/unfenced.go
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
      - path: ^internal/access/unfenced\.go$
        linters: [forbidigo]
        text: DecisionContext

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
