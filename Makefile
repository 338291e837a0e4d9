HIGHS   := internal/solve/highs/dist/highs-1.15.3.tgz
UPLOT   := internal/output/uplot/dist/uplot-1.6.32.tgz
VERSION := $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)
LDFLAGS := -X main.version=$(VERSION)
PLATFORMS := linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
LINT    := .tools/golangci-lint-2.15.0
LINT_JS := .tools/js/package.json
APIDIFF_VERSION := v0.0.0-20261121134650-e1094eeca1b5
APIDIFF := .tools/apidiff-$(APIDIFF_VERSION)
RACE_LIVE := Watched|Pause|WindowByWindow
RACE_CONTROLLERS := APoorPlan|ControllersChoice|AnswerTooMany|NeverSettles

# Every target but race shares one build cache, and needs no C compiler.
export CGO_ENABLED := 0

.DELETE_ON_ERROR:
.PHONY: build demo test race lint lint-js lint-python api released image fuzz bench dist schema clean

build: $(HIGHS) $(UPLOT) ## Write bin/flexhood, with the solver and the chart library embedded
	go build -ldflags "$(LDFLAGS)" -o bin/flexhood ./cmd/flexhood

demo: build ## Run the cooling game of 201 homes
	bin/flexhood run cooling-201 --out results/demo --force

test: $(HIGHS) $(UPLOT) ## Run every test
	go test ./...

race: $(HIGHS) $(UPLOT) ## Run the concurrent tests under the race detector; needs a C compiler
	CGO_ENABLED=1 go test -race ./bus ./sim -run 'Concurrent|Faults|LostHost|$(RACE_LIVE)|$(RACE_CONTROLLERS)'
	CGO_ENABLED=1 go test -race ./internal/output/live

lint: $(LINT) ## Run the linter
	$(LINT) run ./...

lint-js: $(LINT_JS) ## Lint the JavaScript, and check its types
	scripts/lint-js.sh

lint-python: ## Lint the Python, and check its types; needs flake8 and mypy
	scripts/lint-python.sh

api: $(APIDIFF) ## Fail on an incompatible change of the public packages since the released commit
	scripts/api.sh $(APIDIFF)

released: $(HIGHS) ## Run hosts and an aggregator of the released commit with today's
	scripts/mixed.sh $(HIGHS)

image: build ## Build the image's last stage from bin/flexhood, and run it; needs root and buildah
	scripts/image.sh bin/flexhood

fuzz: ## Fuzz each decoder for half a minute
	go test ./protocol -run '^$$' -fuzz FuzzDecode -fuzztime 30s
	go test ./scenarios -run '^$$' -fuzz FuzzParse -fuzztime 30s
	go test ./internal/input/table -run '^$$' -fuzz FuzzRead -fuzztime 30s -fuzzminimizetime 1x
	go test ./internal/input/table -run '^$$' -fuzz FuzzCell -fuzztime 30s
	go test ./internal/input/network -run '^$$' -fuzz FuzzOpenDSS -fuzztime 30s -fuzzminimizetime 1x
	go test ./internal/input/network -run '^$$' -fuzz FuzzPandapower -fuzztime 30s -fuzzminimizetime 1x

bench: build ## Print the figures of docs/performance.md; ONLY=regexp picks some
	go run ./internal/dev/bench -bin bin/flexhood -only '$(ONLY)' -runs '$(RUNS)' -cases '$(CASES)' -against '$(AGAINST)'

dist: $(HIGHS) $(UPLOT) ## Write an archive for each platform into dist/
	scripts/dist.sh $(VERSION) $(HIGHS) $(UPLOT) $(PLATFORMS)

schema: ## Rewrite the JSON Schema after a change of the format
	go run ./cmd/flexhood schema > docs/scenario.schema.json

clean:
	rm -rf bin dist .tools $(HIGHS) $(UPLOT)

$(HIGHS):
	cd $(@D) && npm pack --silent highs@1.15.3

$(UPLOT):
	cd $(@D) && npm pack --silent uplot@1.6.32

$(LINT_JS): internal/dev/lintjs/package.json
	mkdir -p $(@D) && cp $< $@
	cd $(@D) && npm install --silent --no-package-lock --no-audit --no-fund --ignore-scripts

$(LINT):
	GOBIN=$(CURDIR)/.tools go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
	mv .tools/golangci-lint $@

$(APIDIFF):
	GOBIN=$(CURDIR)/.tools go install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)
	mv .tools/apidiff $@
