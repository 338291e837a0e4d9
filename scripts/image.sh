#!/usr/bin/env bash
# Builds the Dockerfile's last stage from a local binary, and runs a scenario that needs the solver in it.
# Needs Linux, root and buildah, but no daemon and no registry.
# Usage, in the repository's root: image.sh BINARY
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
chmod a+x "$work"
buildah() { command buildah --root "$work/storage" --runroot "$work/state" --storage-driver vfs "$@"; }

# The folder stands in for the stage that compiles.
scripts/rootfs.sh "$1" "$work/build/rootfs"
buildah build --quiet --isolation chroot --build-context build="$work/build" --tag flexhood . >/dev/null
container=$(buildah from --pull-never flexhood)

# buildah run does not apply the entry point, so it is read from the image.
entrypoint=$(buildah inspect --format '{{index .OCIv1.Config.Entrypoint 0}}' "$container")
install -d -m 777 "$work/data"
scenario=(prosumers-10 --set mechanism=individual --set mechanism.solver=milp --set time.zone=Europe/Berlin)
buildah run --isolation chroot --volume "$work/data:/data" "$container" "$entrypoint" run "${scenario[@]}" --out result

owner=$(stat -c %u "$work/data/result/summary.json")
[ "$owner" != 0 ] || { echo "the image ran as root" >&2; exit 1; }
"$1" run "${scenario[@]}" --out "$work/outside" >/dev/null
for file in community households schedules rounds; do cmp "$work/data/result/$file.csv" "$work/outside/$file.csv"; done
echo "The image ran as user $owner, and wrote the CSV files of a run outside it."
