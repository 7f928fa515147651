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
    - unconvert
    - usestdlibvars
    - usetesting
    - wastedassign

  settings:
    depguard:
      rules:
        # A folder imports only itself and those beneath it:
        # surface, graph, transfer, firm, caller, audit, fence with ent, telemetry, storage, recordtype, value, authz.
        surface:
          files: ["**/internal/surface/**", "**/cmd/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: privity/internal/testkit, desc: it would link the testing package into the product }]
        graph:
          files: ["**/graph/**", "!**/bench/**", "!$test"]
          list-mode: lax
          deny:
            - { pkg: privity/internal/surface, desc: &above that layer is above this one }
            - { pkg: privity/internal/testkit, desc: *above }
            - { pkg: privity/internal/fence/door, desc: &fenced resolvers reach the database only through ent's privacy }
            - { pkg: privity/internal/storage/postgres, desc: *fenced }
            - { pkg: github.com/jackc/pgx, desc: *fenced }
        transfer:
          files: ["**/internal/transfer/**", "!$test"]
          list-mode: lax
          deny: &project [{ pkg: privity/, desc: *above }]
          allow: [privity/internal/transfer, privity/internal/firm, privity/internal/caller, privity/internal/audit, privity/internal/fence, privity/internal/telemetry, privity/internal/storage, privity/internal/recordtype, privity/internal/value, privity/internal/authz, privity/ent]
        firm:
          files: ["**/internal/firm/**", "!$test"]
          list-mode: lax
          deny: *project
          allow: [privity/internal/firm, privity/internal/caller, privity/internal/audit, privity/internal/fence, privity/internal/telemetry, privity/internal/storage, privity/internal/recordtype, privity/internal/value, privity/internal/authz, privity/ent]
        caller:
          files: ["**/internal/caller/**", "!$test"]
          list-mode: lax
          deny: *project
          allow: [privity/internal/caller, privity/internal/audit, privity/internal/fence, privity/internal/telemetry, privity/internal/storage, privity/internal/recordtype, privity/internal/value, privity/internal/authz, privity/ent]
        audit:
          files: ["**/internal/audit/**", "!$test"]
          list-mode: lax
          deny: *project
          allow: [privity/internal/audit, privity/internal/fence, privity/internal/telemetry, privity/internal/storage, privity/internal/recordtype, privity/internal/value, privity/internal/authz, privity/ent]
        fence:
          files: ["**/internal/fence/**", "**/ent/**", "!**/bench/**", "!$test"]
          list-mode: lax
          deny: *project
          allow: [privity/internal/fence, privity/internal/telemetry, privity/internal/storage, privity/internal/recordtype, privity/internal/value, privity/internal/authz, privity/ent]
        telemetry:
          files: ["**/internal/telemetry/**", "!$test"]
          list-mode: lax
          deny: *project
          allow: [privity/internal/telemetry, privity/internal/storage, privity/internal/recordtype, privity/internal/value, privity/internal/authz]
        storage:
          files: ["**/internal/storage/**", "!$test"]
          list-mode: lax
          deny: *project
          allow: [privity/internal/storage, privity/internal/recordtype, privity/internal/value, privity/internal/authz, privity/ent/migrations]
        recordtype:
          files: ["**/internal/recordtype/**", "!$test"]
          list-mode: lax
          deny: *project
          allow: [privity/internal/recordtype, privity/internal/value, privity/internal/authz]
        value:
          files: ["**/internal/value/**", "!$test"]
          list-mode: lax
          deny: *project
          allow: [privity/internal/value, privity/internal/authz]
        authz:
          files: ["**/internal/authz/**", "!$test"]
          list-mode: strict
          allow: [$gostd, privity/internal/authz]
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
        - pattern: ^(privacy\.DecisionContext|postgres\.(PastRowSecurity|InFirm))$
          msg: the fences are lifted only in package door
        - pattern: ^door\.(Text|In)$
          msg: text and other firms pass the doors only beneath the firm's subjects
        - pattern: ^door\.Platform$
          msg: that door is the platform's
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
      - { path: '^internal/fence/door/|_test\.go$', linters: [forbidigo], text: only in package door }
      - { path: '^internal/(caller|audit|fence)/', linters: [forbidigo], text: only beneath the firm's subjects }
      - { path: '^internal/(firm/platform|fence/door)/', linters: [forbidigo], text: is the platform's }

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
