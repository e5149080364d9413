version: "2"

run:
  timeout: 10m
  build-tags:
    - integration

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocognit
    - gocritic
    - intrange
    - misspell
    - nolintlint
    - revive
    - rowserrcheck
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign
  exclusions:
    presets:
      - std-error-handling
  settings:
    gocognit:
      min-complexity: 30
    nolintlint:
      require-explanation: true
      require-specific: true
    # Imports run downwards only. docs/architecture.md draws the same layers.
    depguard:
      rules:
        embed:
          files: ["${base-path}/embed/**"]
          deny:
            - {pkg: github.com/hedgerow-net/hedgerow/overlay, desc: embed is a bottom layer}
            - {pkg: github.com/hedgerow-net/hedgerow/routing, desc: embed is a bottom layer}
            - {pkg: github.com/hedgerow-net/hedgerow/daemon, desc: embed is a bottom layer}
            - {pkg: net, desc: embed does no I/O}
            - {pkg: sync, desc: embed runs no goroutines}
            - {pkg: crypto/rand, desc: embed derives its choices from the secret}
        overlay:
          files: ["${base-path}/overlay/**"]
          deny:
            - {pkg: github.com/hedgerow-net/hedgerow/embed, desc: links know nothing of trees}
            - {pkg: github.com/hedgerow-net/hedgerow/routing, desc: links know nothing of packets}
            - {pkg: github.com/hedgerow-net/hedgerow/daemon, desc: overlay is below the daemon}
        routing:
          files: ["${base-path}/routing/**"]
          deny:
            - {pkg: github.com/hedgerow-net/hedgerow/overlay, desc: routing knows nothing of links}
            - {pkg: github.com/hedgerow-net/hedgerow/daemon, desc: routing is below the daemon}
        below-spy:
          files: ["${base-path}/embed/**", "${base-path}/overlay/**", "${base-path}/routing/**", "${base-path}/daemon/**"]
          deny:
            - {pkg: github.com/hedgerow-net/hedgerow/spy, desc: a node holds no spy logic}
        below-testnet:
          files: ["${base-path}/embed/**", "${base-path}/overlay/**", "${base-path}/routing/**", "${base-path}/daemon/**", "${base-path}/spy/**"]
          deny:
            - {pkg: github.com/hedgerow-net/hedgerow/testnet, desc: only the testnet knows the truth}
        node-commands:
          files: ["${base-path}/cmd/hedgerow/internal/cli/**", "${base-path}/cmd/hedgerow/internal/nodecmd/**"]
          deny:
            - {pkg: github.com/hedgerow-net/hedgerow/testnet, desc: running a node needs no testnet}
        shared:
          files: ["${base-path}/internal/**"]
          list-mode: lax
          allow:
            - github.com/hedgerow-net/hedgerow/internal
          deny:
            - {pkg: github.com/hedgerow-net/hedgerow, desc: shared helpers sit below every layer}
