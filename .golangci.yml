version: "2"

run:
  timeout: 10m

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
          files: ["**/embed/**"]
          deny:
            - {pkg: github.com/hedgerow-net/hedgerow/overlay, desc: embed is a bottom layer}
            - {pkg: github.com/hedgerow-net/hedgerow/routing, desc: embed is a bottom layer}
            - {pkg: github.com/hedgerow-net/hedgerow/daemon, desc: embed is a bottom layer}
            - {pkg: net, desc: embed does no I/O}
            - {pkg: sync, desc: embed runs no goroutines}
            - {pkg: crypto/rand, desc: embed derives its choices from the secret}
        overlay:
          files: ["**/overlay/**"]
          deny:
            - {pkg: github.com/hedgerow-net/hedgerow/embed, desc: links know nothing of trees}
            - {pkg: github.com/hedgerow-net/hedgerow/routing, desc: links know nothing of packets}
            - {pkg: github.com/hedgerow-net/hedgerow/daemon, desc: overlay is below the daemon}
        routing:
          files: ["**/routing/**"]
          deny:
            - {pkg: github.com/hedgerow-net/hedgerow/overlay, desc: routing knows nothing of links}
            - {pkg: github.com/hedgerow-net/hedgerow/daemon, desc: routing is below the daemon}
        below-spy:
          files: ["**/embed/**", "**/overlay/**", "**/routing/**", "**/daemon/**"]
          deny:
            - {pkg: github.com/hedgerow-net/hedgerow/spy, desc: a node holds no spy logic}
        below-testnet:
          files: ["**/embed/**", "**/overlay/**", "**/routing/**", "**/daemon/**", "**/spy/**"]
          deny:
            - {pkg: github.com/hedgerow-net/hedgerow/testnet, desc: only the testnet knows the truth}
        shared:
          files: ["${base-path}/internal/**"]
          list-mode: lax
          allow:
            - github.com/hedgerow-net/hedgerow/internal
          deny:
            - {pkg: github.com/hedgerow-net/hedgerow, desc: shared helpers sit below every layer}
