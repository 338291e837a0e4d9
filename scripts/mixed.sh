#!/usr/bin/env bash
# Builds the released commit, and runs its hosts and its aggregator with today's.
# Usage, in the repository's root: mixed.sh SOLVER_ARCHIVE
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
scripts/released.sh "$work/released" || exit $(($? == 3 ? 0 : 1))
cp "$1" "$work/released/internal/highs/dist/"
go build -C "$work/released" -buildvcs=false -o "$work/flexhood" ./cmd/flexhood
FLEXHOOD_RELEASED=$work/flexhood go test ./cmd/flexhood -run Released
