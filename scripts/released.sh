#!/usr/bin/env bash
# Writes the source of the released commit into a new folder. If this copy lacks that commit, it warns and exits with 3.
# Usage, in the repository's root: released.sh DIR
set -euo pipefail
released=2cdf756e5a8c6d6e31eab1e49a97d56be549abab

has_release() { git cat-file -e "$released^{commit}" 2>/dev/null; }

if ! has_release && [ "$(git rev-parse --is-shallow-repository 2>/dev/null)" = true ]; then
  GIT_TERMINAL_PROMPT=0 git fetch --quiet --unshallow || true
fi
if ! has_release; then
  echo "WARNING: NOT checked, since this copy lacks the released commit ${released:0:7}." >&2
  exit 3
fi
mkdir "$1"
git archive "$released" | tar -x -C "$1"
