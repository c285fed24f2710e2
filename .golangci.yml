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
        mathematics:
          files:
            - "**/vectorizer/*/**"
            - "**/trainer/*/**"
            - "**/ingest/window/**"
          deny:
            - pkg: github.com/nats-io
              desc: the mathematics stays free of NATS
            - pkg: github.com/graphsaw/graphsaw/internal/bus
              desc: the mathematics stays free of NATS
            - pkg: github.com/graphsaw/graphsaw/internal/base/arrowio
              desc: the mathematics stays free of Arrow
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
