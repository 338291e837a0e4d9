#!/usr/bin/env bash
# Fails on a change of a public package that could break a program written against the released commit.
# Usage, in the repository's root: api.sh APIDIFF
set -euo pipefail
apidiff=$(realpath "$1")
module=github.com/flexhood/flexhood

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
scripts/released.sh "$work/released" || exit $(($? == 3 ? 0 : 1))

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
    printf '%s is not compatible with the released commit:\n%s\n' "$package" "$changes" >&2
    status=1
  fi
done
[ "$status" != 0 ] || echo "The public packages are compatible with the released commit."
exit "$status"
