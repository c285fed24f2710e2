version: "2"

linters:
  enable:
    - depguard
    - errorlint
    - gocritic
    - misspell
    - revive
    - unconvert
    - unparam
  settings:
    depguard:
      rules:
        # Imports point one way: cmd, then cli, service and web, then bus, then the steps, then schemas and mathematics, then base.
        steps:
          files:
            - "$all"
            - "!$test"
            - "!**/cmd/**"
            - "!**/examples/**"
            - "!**/internal/{bus,cli,service,web}/**"
          deny:
            - {pkg: github.com/nats-io, desc: "the library and its steps know no bus"}
            - {pkg: github.com/rs/zerolog, desc: "the library and its steps do not log"}
            - {pkg: github.com/graphsaw/graphsaw/internal/bus, desc: "the library and its steps know no bus"}
            - {pkg: github.com/graphsaw/graphsaw/internal/service, desc: "it imports the steps"}
            - {pkg: github.com/graphsaw/graphsaw/internal/cli, desc: "it imports the steps"}
            - {pkg: github.com/graphsaw/graphsaw/internal/web, desc: "it imports the steps"}
        mathematics:
          files:
            - "**/vectorizer/*/**"
            - "**/trainer/{classify,detector,internal/{learn,flows,links,trails,figures}}/**"
            - "**/ingest/window/**"
            - "!$test"
          deny:
            - {pkg: github.com/graphsaw/graphsaw/internal/base/arrowio, desc: "the mathematics stays free of Arrow"}
            - {pkg: github.com/graphsaw/graphsaw/schemas, desc: "the mathematics stays free of Arrow"}
        earlier-steps:
          files: ["**/ingest/**", "**/vectorizer/**", "**/schemas/**", "**/internal/{archive,rows}/**"]
          deny:
            - {pkg: github.com/graphsaw/graphsaw/trainer, desc: "a step does not know the steps after it"}
        base:
          files: ["**/internal/base/**"]
          deny:
            - {pkg: github.com/graphsaw/graphsaw/schemas, desc: "it imports base"}
            - {pkg: github.com/graphsaw/graphsaw/ingest, desc: "it imports base"}
            - {pkg: github.com/graphsaw/graphsaw/trainer, desc: "it imports base"}
            - {pkg: github.com/graphsaw/graphsaw/internal/rows, desc: "it imports base"}
        bus:
          files: ["**/internal/bus/**"]
          deny:
            - {pkg: github.com/graphsaw/graphsaw/internal/service, desc: "it imports the bus"}
            - {pkg: github.com/graphsaw/graphsaw/internal/web, desc: "the bus knows no page"}
            - {pkg: github.com/graphsaw/graphsaw/internal/cli, desc: "the bus knows no terminal"}
        service:
          files: ["**/internal/{service,web}/**", "!$test"]
          deny:
            - {pkg: github.com/graphsaw/graphsaw/internal/cli, desc: "the service knows no terminal"}
        arrow:
          files:
            - "$all"
            - "!$test"
            - "!**/internal/base/arrowio/**"
          deny:
            - pkg: github.com/apache/arrow
              desc: every read goes through the guarded decoder in internal/base/arrowio
  exclusions:
    rules:
      # S2 blocks are part of the stored formats, so its successor is no replacement.
      - linters: [staticcheck]
        text: "s2.Encode is deprecated"
    paths:
      - node_modules

formatters:
  enable:
    - gofmt
    - golines
  settings:
    golines:
      max-len: 120
      tab-len: 1
      reformat-tags: false
  exclusions:
    paths:
      - _test\.go$

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
