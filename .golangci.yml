# Run by `make lint`, for the product and for the bench module.
version: "2"

run:
  build-tags: [integration]
  # Runs in one checkout wait for nobody and share the cache.
  allow-parallel-runners: true

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable: [gofmt, goimports, golines]
  settings:
    golines:
      max-len: 120
      tab-len: 4
      reformat-tags: false
    goimports:
      local-prefixes: [github.com/rowstream/rowstream]

linters:
  # errcheck, govet, ineffassign, staticcheck and unused.
  default: standard
  enable:
    - bidichk
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - exhaustive
    - fatcontext
    - forbidigo
    - gocheckcompilerdirectives
    - gochecknoinits
    - gocritic
    - godox
    - gomoddirectives
    - gosec
    - intrange
    - lll
    - makezero
    - misspell
    - nilerr
    - nolintlint
    - reassign
    - revive
    - sloglint
    - unconvert
    - unparam
    - usetesting
  disable:
    - cyclop # A scanner's inner loop is one long function on purpose.
    - funlen # The same.
    - mnd # Byte values and wire tags read best as the numbers they are.
    - protogetter # Getters add nothing where a message cannot be nil.
    - wrapcheck # Errors for callers are faults, which already name cause and place.

  settings:
    errcheck:
      check-type-assertions: true
      # These write to standard error, or to a buffer whose Flush is checked.
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    exhaustive:
      default-signifies-exhaustive: true
    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^print(ln)?$
          msg: write to an io.Writer or a logger
        - pattern: ^testing\.\w+\.Skip(f|Now)?$
          msg: a test that needs more than Go takes the integration build tag
        - pattern: ^encoding\.RegisterCodec(V2)?$
          msg: set a codec for each server or call, so that a program that embeds rowstream keeps its own
    gocritic:
      disabled-checks:
        - appendAssign # Building in one slice's spare room for another is the idiom here.
        - mapKey # Test cases have spaces on purpose.
    gomoddirectives:
      # The bench module measures the checkout that it is in.
      replace-allow-list: [github.com/rowstream/rowstream]
      replace-local: true
    gosec:
      excludes:
        - G103 # Batches lend their bytes as strings through package unsafe.
        - G104 # errcheck reports unchecked errors.
        - G115 # Offsets are narrowed everywhere, and bounded by the record and batch limits.
        - G304 # Opening the file that a user names is the job; os.Root confines mounts.
        - G602 # Guesses at slice bounds, wrongly in loops over blocks.
        - G703 # As G304.
      config:
        # Stored and exported files are meant for other tools, so the umask decides.
        G301: "0777"
        G302: "0666"
        G306: "0666"
    # golines wraps code. This finds the comments and strings, which it leaves alone.
    lll:
      line-length: 120
      tab-width: 4
    nolintlint:
      require-explanation: true
      require-specific: true

    # Imports run one way, down the table in docs/architecture.md. In a rule, `allow` makes
    # exceptions to `deny`, and `$` leaves out the packages below. Tests may import anything.
    depguard:
      rules:
        cmd:
          list-mode: lax
          files:
            - "${config-path}/cmd/**"
            - "!$test"
          deny:
            - pkg: github.com/rowstream/rowstream/internal
              desc: the command line holds no data logic; it uses server, client, gen and the table of formats
          allow:
            # A data package may name other files, which only the command line may open.
            - github.com/rowstream/rowstream/internal/rules/descriptor$
            - github.com/rowstream/rowstream/internal/codec/formats$
        server:
          list-mode: lax
          files:
            - "${config-path}/server/**"
            - "!$test"
          deny:
            - pkg: github.com/rowstream/rowstream/client
              desc: &server server and client meet only on the wire
            - pkg: github.com/rowstream/rowstream/cmd
              desc: *server
        client:
          list-mode: lax
          files:
            - "${config-path}/client/**"
            - "!$test"
          deny:
            - pkg: github.com/rowstream/rowstream
              desc: a program that imports client must not link the engine
          allow:
            - github.com/rowstream/rowstream/client
            - github.com/rowstream/rowstream/gen
            - github.com/rowstream/rowstream/internal/fault
            - github.com/rowstream/rowstream/internal/record
            - github.com/rowstream/rowstream/internal/rpc/wire
        internal:
          list-mode: lax
          files:
            - "${config-path}/internal/**"
            - "!$test"
          deny:
            - pkg: github.com/rowstream/rowstream
              desc: the engine does not know who calls it
          allow:
            - github.com/rowstream/rowstream/gen
            - github.com/rowstream/rowstream/internal
        wire:
          list-mode: lax
          files:
            - "${config-path}/internal/rpc/wire/**"
            - "!$test"
          deny:
            - pkg: github.com/rowstream/rowstream/internal
              desc: client imports wire, and must not link the engine through it
          allow:
            - github.com/rowstream/rowstream/internal/fault
            - github.com/rowstream/rowstream/internal/record
            - github.com/rowstream/rowstream/internal/rpc/wire
        no-transport:
          list-mode: lax
          files:
            - "${config-path}/internal/**"
            - "!${config-path}/internal/httpapi/**"
            - "!${config-path}/internal/rpc/**"
            - "!${config-path}/internal/telemetry/**"
            - "!$test"
          deny:
            - pkg: github.com/rowstream/rowstream/internal/httpapi
              desc: &no-transport the engine knows no transport
            - pkg: github.com/rowstream/rowstream/internal/rpc
              desc: *no-transport
            - pkg: github.com/rowstream/rowstream/internal/telemetry
              desc: *no-transport
            - pkg: github.com/grpc-ecosystem
              desc: *no-transport
            - pkg: google.golang.org/grpc
              desc: *no-transport
          allow:
            # This is only an encoding of batches, which the stream source reads.
            - github.com/rowstream/rowstream/internal/rpc/wire
        pipeline:
          list-mode: lax
          files:
            - "${config-path}/internal/pipeline/**"
            - "!$test"
          deny:
            - pkg: github.com/rowstream/rowstream/internal
              desc: the pipeline knows sources, sinks and formats only by their interfaces
          allow:
            - github.com/rowstream/rowstream/internal/access$
            - github.com/rowstream/rowstream/internal/codec$
            - github.com/rowstream/rowstream/internal/detect
            - github.com/rowstream/rowstream/internal/fault
            - github.com/rowstream/rowstream/internal/inspect
            - github.com/rowstream/rowstream/internal/pipeline
            - github.com/rowstream/rowstream/internal/query
            - github.com/rowstream/rowstream/internal/record
            - github.com/rowstream/rowstream/internal/rules
            - github.com/rowstream/rowstream/internal/sink$
            - github.com/rowstream/rowstream/internal/source$
            - github.com/rowstream/rowstream/internal/spill
            - github.com/rowstream/rowstream/internal/value/spelling
        ends:
          list-mode: lax
          files:
            - "${config-path}/internal/source/**"
            - "${config-path}/internal/sink/**"
            - "!$test"
          deny:
            - pkg: github.com/rowstream/rowstream/internal/pipeline
              desc: &ends a source or a sink does not know what it is connected to
            - pkg: github.com/rowstream/rowstream/internal/query
              desc: *ends
        stages:
          list-mode: lax
          files:
            - "${config-path}/internal/detect/**"
            - "${config-path}/internal/expr/**"
            - "${config-path}/internal/inspect/**"
            - "${config-path}/internal/query/**"
            - "${config-path}/internal/rules/**"
            - "!$test"
          deny:
            - pkg: github.com/rowstream/rowstream/internal
              desc: a stage takes batches, wherever they come from
          allow:
            - github.com/rowstream/rowstream/internal/codec
            - github.com/rowstream/rowstream/internal/detect
            - github.com/rowstream/rowstream/internal/expr
            - github.com/rowstream/rowstream/internal/fault
            - github.com/rowstream/rowstream/internal/query
            - github.com/rowstream/rowstream/internal/record
            - github.com/rowstream/rowstream/internal/rules
            - github.com/rowstream/rowstream/internal/spill
            - github.com/rowstream/rowstream/internal/value
        codec:
          list-mode: lax
          files:
            - "${config-path}/internal/codec/**"
            - "!$test"
          deny:
            - pkg: github.com/rowstream/rowstream/internal
              desc: a format turns bytes into batches and back, and nothing else
          allow:
            - github.com/rowstream/rowstream/internal/codec
            - github.com/rowstream/rowstream/internal/fault
            - github.com/rowstream/rowstream/internal/record
            - github.com/rowstream/rowstream/internal/value
        value:
          list-mode: lax
          files:
            - "${config-path}/internal/value/**"
            - "!$test"
          deny:
            - pkg: github.com/rowstream/rowstream/internal
              desc: the stages and the formats all import value
          allow:
            - github.com/rowstream/rowstream/internal/fault
            - github.com/rowstream/rowstream/internal/record
            - github.com/rowstream/rowstream/internal/value
        record:
          list-mode: lax
          files:
            - "${config-path}/internal/record/**"
            - "!$test"
          deny:
            - pkg: github.com/rowstream/rowstream/internal
              desc: every stage imports record, so it imports only fault
          allow:
            - github.com/rowstream/rowstream/internal/fault
            - github.com/rowstream/rowstream/internal/record
        fault:
          list-mode: strict
          files: ["${config-path}/internal/fault/**", "!$test"]
          allow: [$gostd]
        no-protobuf:
          list-mode: lax
          files:
            - "${config-path}/internal/codec/csv/**"
            - "${config-path}/internal/record/**"
            - "${config-path}/internal/spill/**"
            - "${config-path}/internal/store/blob/**"
            - "!$test"
          deny:
            - pkg: github.com/rowstream/rowstream/gen
              desc: &no-protobuf record, csv, spill and blob know no protobuf
            - pkg: google.golang.org/genproto
              desc: *no-protobuf
            - pkg: google.golang.org/protobuf
              desc: *no-protobuf

  exclusions:
    rules:
      # Tests use seeded random numbers and start programs.
      - path: (_test\.go|test/[^/]+\.go)$
        linters: [gosec]
      # A test helper's parameter names the case even when it never varies.
      - path: _test\.go$
        linters: [unparam]
      # A wrong type fails a test by panicking, and a failed Close loses nothing.
      - path: _test\.go$
        linters: [errcheck]
        text: ^Error return value (of `.*Close` )?is not checked
      # Close is deferred on readers. A writer's is called in line, and checked.
      - source: ^\s*defer .*\.Close\(\)
        linters: [errcheck]
      # The benchmark's job is to start programs on seeded input.
      - path: ^bench/
        linters: [gosec]
        text: ^G(204|404|702)
