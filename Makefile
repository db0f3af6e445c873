# make run and make test need only Go. See docs/development.md for the rest.

SOSBED    := bin/sosbed
ARGS      ?=
TESTFLAGS ?=
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64

.PHONY: build run test lint mutants dist clean

build:
	go build -o $(SOSBED) ./cmd/sosbed

run: build
	$(SOSBED) run $(ARGS)

test:
	SOSBED_RUNTIME=local go test $(TESTFLAGS) ./...

bin/golangci-lint: tools/go.mod tools/go.sum
	go -C tools build -o ../$@ github.com/golangci/golangci-lint/v2/cmd/golangci-lint

lint: bin/golangci-lint
	bin/golangci-lint run ./...
	go vet -tags docker,interop,browser,bench ./...

mutants:
	go run ./internal/cmd/mutants $(ARGS)

# A binary that is not for Linux gets the nodes beside it, for its containers.
dist:
	@set -e; for platform in $(PLATFORMS); do \
		os=$${platform%/*}; arch=$${platform#*/}; dir=dist/$$os-$$arch; echo $$dir/sosbed; \
		CGO_ENABLED=0 GOOS=$$os GOARCH=$$arch go build -trimpath -ldflags=-s -o $$dir/sosbed ./cmd/sosbed; \
		[ $$os = linux ] || CGO_ENABLED=0 GOOS=linux GOARCH=$$arch \
			go build -trimpath -ldflags=-s -o $$dir/sosbed-node-linux-$$arch ./internal/cmd/node; \
	done

clean:
	rm -rf bin dist
