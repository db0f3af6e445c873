# make run and make test need only Go. See docs/development.md for the rest.

SOSBED    := bin/sosbed
ARGS      ?=
TESTFLAGS ?=
SKIP      ?= ^$$
FUZZTIME  ?= 10s
BASE      ?= HEAD
COMPOSE   ?= $(shell docker compose version >/dev/null 2>&1 && echo docker compose || echo docker-compose)
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64

.PHONY: build run test interop example compare lab lint mutants shim-mutants dist clean
.PHONY: test-docker test-cross test-browser fuzz bench stability stability-local stability-docker nightly night-suite night-interop night-explore

build:
	go build -o $(SOSBED) ./cmd/sosbed

run: build
	$(SOSBED) run $(ARGS)

test:
	SOSBED_RUNTIME=local go test -timeout 30m $(TESTFLAGS) ./...

# Only the tests in files that have the tag, and one package at a time.
INTEROP = $(shell grep -rlx --include='*_test.go' '//go:build interop' .)
interop:
	@[ -n "$(SOSBED_CAPTURES)" ] || echo 'SOSBED_CAPTURES is not set, so the tests on public sample captures are left out'
	@[ -n "$(SOSBED_FIELD)" ] || echo 'SOSBED_FIELD is not set, so the test on files from the field is left out'
	go test -tags interop -count=1 -p 1 -timeout 20m $(TESTFLAGS) -skip '$(SKIP)$(if $(SOSBED_CAPTURES),,|SampleCaptures)$(if $(SOSBED_FIELD),,|FieldFiles)' $(sort $(dir $(INTEROP))) \
		-run "^($$(grep -ho '^func Test[[:alnum:]_]*' $(INTEROP) | cut -c6- | paste -sd'|' -))$$"

example:
	SOSBED_RUNTIME=local go -C examples/team test -count=1 $(TESTFLAGS) ./...
	SOSBED_RUNTIME=docker go -C examples/team test -count=1 $(TESTFLAGS) ./...

compare:
	go run ./internal/dev/cmd/compare "$(BASE)" $(ARGS)

# It stays in the foreground, and Ctrl-C takes it down.
lab:
	CGO_ENABLED=0 GOOS=linux go build -ldflags=-s -o bin/lab/sosbed ./cmd/sosbed
	docker build --quiet --file docker/Dockerfile --tag sosbed:lab bin/lab
	lab="$(COMPOSE) -p sosbed-lab -f docker/compose.yaml"; trap '$$lab down' EXIT; trap exit INT TERM; $$lab up

bin/golangci-lint: tools/go.mod tools/go.sum
	go -C tools build -o ../$@ github.com/golangci/golangci-lint/v2/cmd/golangci-lint

lint: bin/golangci-lint
	bin/golangci-lint run ./...
	go vet -tags docker,interop,browser,bench ./...

mutants:
	go run ./internal/dev/cmd/mutants $(ARGS)

shim-mutants:
	go run ./internal/dev/cmd/shimmutants $(ARGS)

test-docker:
	go test -tags docker -count 1 -run '^TestContainers' ./cmd/sosbed ./internal/lab/docker

test-cross:
	go test -tags docker -count 1 -run '^TestNodesAreBuilt' ./internal/lab/docker

test-browser:
	go test -tags browser -count 1 -run InChromium ./internal/results/report

fuzz:
	@set -e; grep -r --include='*_test.go' -o '^func Fuzz[A-Za-z0-9]*' . | while IFS=': ' read -r file _ name; do \
		echo "$$name in $${file%/*}"; go test -run '^$$' -fuzz "^$$name$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 1x $${file%/*}; \
	done

bench:
	go test -tags bench -run '^$$' -bench '$(or $(ARGS),.)' -benchtime 1x -timeout 30m ./internal/dev/bench

# On each runtime, ROUNDS rounds and then BUSY_ROUNDS more with every core kept busy.
ROUNDS      ?= 20
BUSY_ROUNDS ?= 10
stability: stability-local stability-docker

stability-local stability-docker: stability-%: build
	$(SOSBED) run --runtime $* --repeat $(ROUNDS) --out out/$@
	trap 'kill $$busy' EXIT; trap exit INT TERM; \
	for core in $$(seq $$(getconf _NPROCESSORS_ONLN)); do (while :; do :; done) & busy="$$busy $$!"; done; \
	$(SOSBED) run --runtime $* --repeat $(BUSY_ROUNDS) --out out/$@-busy

# A failure in one part must not hide what the others would find. With auto for a runtime,
# a night on which the engine is down would pass.
NIGHT_RUNTIME ?= docker
nightly:
	$(MAKE) -k night-suite night-interop night-explore night-rx mutants shim-mutants test-cross

night-suite: build
	$(SOSBED) run --runtime $(NIGHT_RUNTIME) --out out/night --baseline out/night

# Every P-CSCF spec against each Kamailio, in place of a sample.
night-interop:
	SOSBED_EVERY_SPEC=1 $(MAKE) interop TESTFLAGS='-timeout 2h $(TESTFLAGS)'

night-rx:
	go test -count 1 -run NoRxSession ./internal/lab/node -rx-calls 10000

night-explore: build
	$(SOSBED) explore --runtime $(NIGHT_RUNTIME) --runs 2000 --out out/explore

# A binary that is not for Linux gets the nodes beside it, for its containers.
dist:
	@set -e; for platform in $(PLATFORMS); do \
		os=$${platform%/*}; arch=$${platform#*/}; dir=dist/$$os-$$arch; echo $$dir/sosbed; \
		CGO_ENABLED=0 GOOS=$$os GOARCH=$$arch go build -trimpath -ldflags=-s -o $$dir/sosbed ./cmd/sosbed; \
		[ $$os = linux ] || CGO_ENABLED=0 GOOS=linux GOARCH=$$arch \
			go build -trimpath -ldflags=-s -o $$dir/sosbed-node-linux-$$arch ./internal/lab/sosbed-node; \
	done

clean:
	rm -rf bin dist
