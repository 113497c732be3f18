export CGO_ENABLED = 0

.PHONY: build demo test race lint peers soak bench dist

build:
	go build -trimpath -o bin/ ./cmd/calcine

demo: build
	bin/calcine demo

# The longest package goes first.
test:
	go test ./pipeline ./...

race:
	CGO_ENABLED=1 go test -race -timeout 1h ./...

lint:
	@unformatted=$$(gofmt -l $$(go list -tags soak -f '{{.Dir}}/*.go' ./...)) && test -z "$$unformatted" || { echo "gofmt would change: $$unformatted"; exit 1; }
	go vet -tags soak ./...
	go tool staticcheck -tags soak ./...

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
