version: "3"

vars:
  VERSION:
    sh: git describe --tags --always --dirty 2>/dev/null || echo dev
  GOLANGCI: v2.15.0

tasks:
  build:
    desc: Build ./graphsaw
    env: { CGO_ENABLED: "0" }
    cmds:
      - go build -trimpath -ldflags "-X main.version={{.VERSION}}" -o graphsaw{{exeExt}} ./cmd/graphsaw

  test:
    desc: Run the tests
    cmds:
      - go test ./...

  chaos:
    desc: Repeat the kills, freezes and outages many times, with several seeds
    cmds:
      - go test ./internal/e2e -chaos -count 1 -timeout 120m

  lint:
    desc: Lint the Go code, tests included
    cmds:
      - go vet ./...
      - go run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@{{.GOLANGCI}} run

  bench:
    desc: Run the Go benchmarks, one package at a time
    cmds:
      - go test -p 1 -run '^$' -bench . -timeout 60m ./...

  demo:
    desc: Score a made-up payment network
    cmds:
      - go run ./cmd/graphsaw demo

  paper:
    desc: "Regenerate the classification tables: task paper -- FOLDER_OF_TU_SETS"
    deps: [build]
    cmds:
      - go run ./scripts/paper {{.CLI_ARGS}}

  ranker:
    desc: "Train the built-in ranker on the networks that docs/method.md names: task ranker -- FILE..."
    cmds:
      - >-
        go run ./cmd/graphsaw train {{.CLI_ARGS}} --graph-per-file --truth-column scheme --window 1d --drills 1200
        --out trainer/cases/built_in.ranker

  vendor:
    desc: Refresh the page's vendored libraries
    cmds:
      - npm ci --prefix internal/web --no-audit --no-fund
      - npm run --prefix internal/web refresh

  dist:
    desc: Build for Linux, macOS and Windows into dist/
    cmds:
      - for:
          matrix:
            OS: [linux, darwin, windows]
            ARCH: [amd64, arm64]
        cmd: >-
          CGO_ENABLED=0 GOOS={{.ITEM.OS}} GOARCH={{.ITEM.ARCH}}
          go build -trimpath -ldflags "-s -w -X main.version={{.VERSION}}"
          -o dist/graphsaw-{{.ITEM.OS}}-{{.ITEM.ARCH}}{{if eq .ITEM.OS "windows"}}.exe{{end}} ./cmd/graphsaw
