#!/usr/bin/env bash
# Lints the repository's JavaScript, and checks its JSDoc types. `make lint-js` installs the tools first.
# Each folder is one program. Those under internal/output run in a browser, and the others in Node.
set -euo pipefail
cd "$(dirname "$0")/.."
modules=.tools/js/node_modules
mapfile -t files < <(git ls-files --cached --others --exclude-standard '*.js' '*.mjs')

"$modules/.bin/eslint" --config internal/dev/lintjs/eslint.config.mjs --max-warnings 0 "${files[@]}"

shopt -s nullglob
dirname "${files[@]}" | sort -u | while read -r folder; do
  case $folder in
    internal/output/*) host=(--lib es2023,dom --allowUmdGlobalAccess "$modules/uplot/dist/uPlot.d.ts") ;;
    *) host=(--lib es2023 --typeRoots "$modules/@types" --types node) ;;
  esac
  "$modules/.bin/tsc" --allowJs --checkJs --strict --noEmit --skipLibCheck --target es2023 --module preserve \
    "${host[@]}" "$folder"/*.js "$folder"/*.mjs "$folder"/*.d.ts
done
