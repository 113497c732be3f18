export CGO_ENABLED = 0

.PHONY: build demo test race lint style api templates record peers soak bench dist

build:
	go build -trimpath -o bin/ ./cmd/calcine

demo: build
	bin/calcine demo

# The longest package goes first.
test:
	go test ./pipeline ./...

race:
	CGO_ENABLED=1 go test -race -timeout 1h ./...

# The build tags of the tests that "make test" leaves out.
TAGS = soak,release

lint:
	@unformatted=$$(gofmt -l $$(go list -tags $(TAGS) -f '{{.Dir}}/*.go' ./...)) && \
		test -z "$$unformatted" || { echo "gofmt would change: $$unformatted"; exit 1; }
	go vet -tags $(TAGS) ./...
	go tool staticcheck -tags $(TAGS) ./...

# Measures how tightly the code is packed. CONTRIBUTING.md has the table.
style:
	go run ./internal/dev/style .

# Compares the exported Go API with each release's. Needs the git history.
api:
	go run ./internal/dev/api

# Runs each release's project templates from exports to a promoted bundle.
templates:
	go test -tags release -run TestPromisedTemplatesRun -timeout 1h ./cmd/calcine

# Records what this tree promises, as in "make record RELEASE=release2". See docs/releases.md.
record:
	@test -n "$(RELEASE)" || { echo "name the release, as in: make record RELEASE=release2"; exit 1; }
	CALCINE_RECORD=$(RELEASE) go test -tags release -run TestPromised -count 1 -timeout 1h ./cmd/calcine ./pipeline/internal/live

# The independent readers that some tests and benchmarks use. Needs Node.js.
peers:
	cd internal/dev/peers && npm install --ignore-scripts --no-package-lock --no-audit --no-fund

FUZZTIME = 3m

soak:
	go test -tags soak -run Soak -timeout 1h -v ./...
	go test -run '^$$' -fuzz FuzzNumber -fuzztime $(FUZZTIME) -fuzzminimizetime 1s ./datasets/internal/cell
	go test -run '^$$' -fuzz FuzzStamp -fuzztime $(FUZZTIME) -fuzzminimizetime 1s ./datasets/internal/cell
	go test -run '^$$' -fuzz FuzzRead -fuzztime $(FUZZTIME) -fuzzminimizetime 1s ./datasets

# Measures docs/figures.md again, which takes about a quarter of an hour.
bench:
	go run ./internal/dev/figures docs/figures.md

VERSION = $(shell git describe --tags --always --dirty)
TARGETS = linux/amd64 linux/arm64 windows/amd64 darwin/amd64 darwin/arm64

dist:
	go run ./internal/dev/dist $(VERSION) $(TARGETS)
