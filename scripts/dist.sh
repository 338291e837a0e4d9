#!/usr/bin/env bash
# Builds an archive for each platform into dist/, with HiGHS and uPlot embedded and every licence included.
# Usage: dist.sh VERSION HIGHS_TARBALL UPLOT_TARBALL [OS/ARCH]...
set -euo pipefail
version=$1 highs=$2 uplot=$3
shift 3
out=${DIST:-dist}
mkdir -p "$out"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

section() { printf '\n======== %s\n\n' "$1"; }

# modules prints the path and the folder of each module that is linked into the program.
modules() {
  go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/flexhood | sort -u
}

licence_files() {
  find "$1" -maxdepth 2 -type f ! -name '*.go' \
    \( -iname 'licen[cs]e*' -o -iname '*-licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' \) | sort
}

licences() {
  section Go
  cat "$(go env GOROOT)/LICENSE"
  section "HiGHS, compiled to WebAssembly (npm package highs)"
  tar -xzOf "$highs" package/LICENSE
  section "uPlot (npm package uplot)"
  tar -xzOf "$uplot" package/LICENSE
  modules | while read -r module dir; do
    files=$(licence_files "$dir")
    [ -n "$files" ] || { echo "no licence found for $module" >&2; exit 1; }
    while read -r file; do
      section "$module: ${file#"$dir"/}"
      cat "$file"
    done <<<"$files"
  done
}

for platform in "$@"; do
  name=flexhood-$version-${platform/\//-}
  mkdir "$work/$name"
  (
    export CGO_ENABLED=0 GOOS=${platform%/*} GOARCH=${platform#*/}
    go build -trimpath -ldflags "-s -w -X main.version=$version" -o "$work/$name/" ./cmd/flexhood
    licences >"$work/$name/THIRD-PARTY-LICENSES.txt"
  )
  tar -cf - --exclude __pycache__ LICENSE README.md docs examples python | tar -xf - -C "$work/$name"
  tar -czf "$out/$name.tar.gz" -C "$work" "$name"
  echo "$out/$name.tar.gz"
done
