#!/usr/bin/env bash
# Lints the Python package and the examples, and checks their types. It needs Debian's flake8 and mypy.
set -euo pipefail
cd "$(dirname "$0")/.."

flake8 --max-line-length 120 --max-complexity 10 python examples/python/*.py sim/testdata/*.py

# The examples are named one by one, since their folder has a link to the package.
cache=$(mktemp -d)
trap 'rm -rf "$cache"' EXIT
MYPYPATH=python mypy --strict --python-version 3.9 --cache-dir "$cache" python/flexhood python/tests/*.py \
  examples/python/*.py sim/testdata/*.py
