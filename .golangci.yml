version: "2"
linters:
  enable:
    - copyloopvar
    - errorlint
    - funlen
    - gocognit
    - intrange
    - lll
    - misspell
    - mnd
    - nestif
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign
  settings:
    funlen: {lines: 70, statements: 45}
    gocognit: {min-complexity: 25}
    lll: {line-length: 120, tab-width: 4}
    mnd:
      checks: [argument, case, condition, operation, return]
      # These need no name: halves, small counts, percentages, bytes and bits, and the clock.
      ignored-numbers: ["0.5", "2", "3", "4", "8", "10", "24", "60", "64", "100"]
  exclusions:
    presets: [std-error-handling]
    rules:
      - {path: _test\.go, linters: [funlen, gocognit, mnd]}
      # These files are tables of figures.
      - {path: devicetest/, linters: [mnd]}
formatters:
  enable: [gofmt]
issues:
  max-same-issues: 0
  max-issues-per-linter: 0
run:
  allow-parallel-runners: true
