#!/usr/bin/env bash
# Fails on a change of a public package that could break a program written against the released commit.
# Usage, in the repository's root: api.sh APIDIFF
set -euo pipefail
apidiff=$(realpath "$1")
released=2cdf756e5a8c6d6e31eab1e49a97d56be549abab
module=github.com/flexhood/flexhood

has_release() { git cat-file -e "$released^{commit}" 2>/dev/null; }

if ! has_release && [ "$(git rev-parse --is-shallow-repository 2>/dev/null)" = true ]; then
  GIT_TERMINAL_PROMPT=0 git fetch --quiet --unshallow || true
fi
if ! has_release; then
  echo "WARNING: the API was NOT checked, since this copy lacks the released commit ${released:0:7}." >&2
  exit 0
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/released"
git archive "$released" | tar -x -C "$work/released"

# apidiff knows a type by the path of its package. No program can name an internal one, so moving it breaks nothing.
# The functions below repeat such moves in the released tree. When you move an internal package, add it here.
moved_packages=(
  model/{device,home,cost,curve,horizon,fairness,public,resolved,seeded}
  solve/{milp,highs,central}
  privacy/{secure,audit}
  input/{table,tree,text}
  output/{result,folder,sheet,report}
  dev/{bench,proptest}
)

# move_package GROUP/NAME moves internal/NAME into its group.
move_package() {
  local from=internal/${1##*/} to=internal/$1
  mkdir -p "$(dirname "$to")"
  mv "$from" "$to"
  find . -name '*.go' -exec perl -pi -e "s#\"$module/$from(?=[\"/])#\"$module/$to#" {} +
}

# declare_in DIR TYPE... copies structs of internal/output/result into a public package, in place of their aliases.
# apidiff then compares them field by field.
declare_in() {
  local dir=$1 type
  shift
  echo "package $(basename "$dir")" >"$dir/moved.go"
  for type in "$@"; do
    perl -pi -e "s/^type $type = .*//; s/\\bresult\\.$type\\b/$type/g" "$dir"/*.go
    sed -n "/^type $type struct {/,/^}/p" internal/output/result/*.go >>"$dir/moved.go"
  done
}

move_result_types() {
  declare_in sim Summary Household
  declare_in agents/aggregator Round Outcome
  perl -pi -e 's/\bresult\.(Round|Outcome)\b/aggregator.$1/g' sim/*.go
  # Mend the imports that this has left unused or missing.
  local file
  for file in sim/*.go agents/aggregator/*.go; do
    grep -q '\bresult\.[A-Z]' "$file" || perl -ni -e 'print unless m#/internal/output/result"#' "$file"
  done
  perl -pi -e "s#^import \\(#import (\"$module/agents/aggregator\"#" sim/result.go
}

cd "$work/released"
for package in "${moved_packages[@]}"; do move_package "$package"; done
move_result_types
packages=$(go list -f '{{if ne .Name "main"}}{{.ImportPath}}{{end}}' ./... | grep -v /internal/)
for package in $packages; do "$apidiff" -w "$work/${package//\//_}" "$package"; done
cd - >/dev/null

status=0
for package in $packages; do
  changes=$("$apidiff" -incompatible "$work/${package//\//_}" "$package")
  if [ -n "$changes" ]; then
    printf '%s is not compatible with commit %s:\n%s\n' "$package" "${released:0:7}" "$changes" >&2
    status=1
  fi
done
[ "$status" != 0 ] || echo "The public packages are compatible with commit ${released:0:7}."
exit "$status"
