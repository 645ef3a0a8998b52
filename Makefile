# Tools are built into .tools/ when first needed. Each has a module under tools/, which pins its version.

SHELL := bash
.SHELLFLAGS := -euo pipefail -c
.DELETE_ON_ERROR:
.DEFAULT_GOAL := help

TOOLS := $(CURDIR)/.tools
WITH_TOOLS := PATH="$(TOOLS):$(TOOLS)/venv/bin:$$PATH"
GENERATORS := .tools/buf .tools/protoc-gen-go .tools/protoc-gen-go-grpc
DIST ?= dist
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)

.PHONY: help
help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  %-16s %s\n", $$1, $$2}' $(MAKEFILE_LIST)

.PHONY: build
build: ## Build bin/rowstream, a static binary
	CGO_ENABLED=0 go build -trimpath -ldflags "-X main.version=$(VERSION)" -o bin/rowstream ./cmd/rowstream

.PHONY: test
test: ## Run the tests
	go test ./...

.PHONY: race
race: ## Run the tests under the race detector, which needs a C compiler
	go test -race $$(go list ./... | grep -v /test/property)
	@# Races show in the first seeds, and the detector makes each take ten times as long.
	go test -race ./test/property -seeds 40

.PHONY: purego
purego: ## Test the packages that have assembly, built without it
	go test -tags purego ./internal/codec/csv/... ./internal/rpc/wire/...

.PHONY: fuzz
fuzz: ## Run each fuzz target for FUZZTIME (default 30s); `go test` runs only their seeds
	@git grep --untracked -o '^func Fuzz[A-Za-z0-9]*' -- '*_test.go' | while IFS=: read -r file declaration; do \
		go test "./$$(dirname "$$file")" -run '^$$' -fuzz "^$${declaration#func }\$$" \
			-fuzztime $(or $(FUZZTIME),30s) -fuzzminimizetime 10x; \
	done

.PHONY: dist
dist: ## Write an archive for each platform to dist/
	tools/dist "$(VERSION)" "$(DIST)"

.PHONY: integration
integration: packages build .tools/grpcurl .tools/opensearch .tools/versitygw examples ## Run the suites that need other programs or ../shared
	$(WITH_TOOLS) test/with-services go test -tags integration -count 1 -run '^TestIntegration' ./...
	$(WITH_TOOLS) pytest -q -p no:cacheprovider test/python

.PHONY: soak
soak: build ## Crash a server 10,000 times, 500 of them by SIGKILL; SEED=N varies the run
	go test ./server -count 1 -timeout 3h -v -run '^TestCrashesLoseAndDoubleNothing$$' \
		-soak.crashes 9500 -soak.kills 500 -soak.binary "$(CURDIR)/bin/rowstream" -soak.seed $(or $(SEED),1)

.PHONY: packages
packages:
	test/install-packages

.PHONY: examples
examples: .tools/venv ## Generate the stubs of the Python and Node examples
	$(WITH_TOOLS) examples/python/generate
	cd examples/node && npm ci --silent && npm run --silent generate

.PHONY: peers
peers: packages examples
	cd examples/java && mvn --quiet --batch-mode compile

.PHONY: bench
bench: peers .tools/xan ## Run the benchmarks; ARGS=-h lists their flags
	$(WITH_TOOLS) SERVICES=postgresql test/with-services go run -C bench . $(ARGS)

.PHONY: test-bench
test-bench: peers ## Test the benchmark harness on a small input
	$(WITH_TOOLS) SERVICES=postgresql test/with-services go test -C bench -count 1 ./...

.PHONY: lint
lint: lint-go lint-proto lint-examples ## Run all three linters

.PHONY: lint-go
lint-go: .tools/golangci-lint ## Run go vet and golangci-lint, import directions included
	go vet -tags integration ./...
	go vet -C bench ./...
	.tools/golangci-lint run
	cd bench && ../.tools/golangci-lint run
	@# `make integration` selects by name, so a test named otherwise would never run.
	@if git grep -lz --untracked '^//go:build integration' -- '*_test.go' | xargs -0 grep '^func Test' /dev/null \
		| grep -Ev 'func Test(Integration|Main\()'; then echo 'Name these TestIntegration*.' >&2; exit 1; fi

.PHONY: lint-proto
lint-proto: .tools/buf ## Run buf lint and check the layout of the protos
	.tools/buf lint
	.tools/buf format --diff --exit-code

.PHONY: lint-examples
lint-examples: examples ## Type-check the Python and TypeScript
	$(WITH_TOOLS) mypy
	cd examples/node && npm run --silent check

.PHONY: format
format: .tools/buf .tools/golangci-lint ## Lay out the Go and proto files; Go is wrapped at 120 columns
	.tools/golangci-lint fmt
	cd bench && ../.tools/golangci-lint fmt
	.tools/buf format --write

.PHONY: generate
generate: $(GENERATORS) ## Write gen/ from proto/
	$(WITH_TOOLS) buf generate

.PHONY: check-generated
check-generated: $(GENERATORS) ## Fail if gen/ is stale
	fresh=$$(mktemp -d); trap 'rm -rf "$$fresh"' EXIT; \
	$(WITH_TOOLS) buf generate --output "$$fresh"; \
	diff -ru gen "$$fresh/gen" || { echo 'gen/ is stale: run `make generate`.' >&2; exit 1; }

.PHONY: check-api
check-api: .tools/buf ## Fail if the proto breaks its baseline; `go test ./api` checks the Go packages
	.tools/buf breaking --against api/proto.binpb

.PHONY: baseline
baseline: check-api ## Take additions into the baselines in api/
	.tools/buf build --exclude-source-info --output api/proto.binpb
	go test ./api -update

.PHONY: tidy
tidy: ## Tidy go.mod and bench/go.mod, which follows it
	go mod tidy
	go mod tidy -C bench

.PHONY: check-tidy
check-tidy: ## Fail if `make tidy` would change anything
	go mod tidy -diff
	go mod tidy -C bench -diff

.tools/venv: test/python/requirements.txt examples/python/requirements.txt
	python3 -m venv $@
	$@/bin/pip install --quiet --requirement $<
	@touch $@

.tools/opensearch: test/opensearch/pom.xml
	rm -rf $@
	mvn --quiet --batch-mode --file $< dependency:copy-dependencies -DoutputDirectory="$(CURDIR)/$@"

.tools/xan:
	cargo install --locked --root .tools/cargo xan@0.61.0
	cp .tools/cargo/bin/xan $@

# To move a tool to another version: go get -C tools/NAME -tool PACKAGE@VERSION
.tools/%: tools/%/go.mod tools/%/go.sum
	GOBIN="$(TOOLS)" go install -C tools/$* -ldflags '-s -w' tool
	@touch $@
