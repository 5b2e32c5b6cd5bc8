# Every target that compiles first installs the system packages that it lacks, and says so. See scripts/packages.

GO ?= go
DIST_FLAGS ?= -trimpath
GOLANGCI_LINT_VERSION := v2.15.0

.PHONY: build test lint demo dist soak bench clean

build: ## Write bin/hedge
	@scripts/packages build
	$(GO) build -o bin/hedge ./cmd/hedge

demo: ## Store, solve and draw an example, in a database that is thrown away
	@scripts/packages build database
	@$(MAKE) --no-print-directory build
	@scripts/demo

test: ## Run every test, on real PostgreSQL and in a real browser
	@scripts/packages build database test
	$(GO) test -timeout 30m ./...

lint: bin/golangci-lint-$(GOLANGCI_LINT_VERSION) ## Run golangci-lint on the code and its tests
	@scripts/packages build
	$< run ./...

dist: ## Write a Debian package to dist/
	@scripts/packages build dist
	@scripts/build-deb $(DIST_FLAGS)

soak: build ## Kill workers and PostgreSQL at length, and check that no slot is lost or drawn twice
	@scripts/packages database
	HEDGE_SOAK=full $(GO) test -count=1 -timeout 30m -v -run '^TestSoak' ./internal/soak

bench: build ## Time the solver; BENCH passes arguments
	$(GO) run ./internal/bench $(BENCH)

clean: ## Remove what was built
	rm -rf bin dist

bin/golangci-lint-$(GOLANGCI_LINT_VERSION):
	GOBIN=$(CURDIR)/bin $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)
	mv bin/golangci-lint $@
