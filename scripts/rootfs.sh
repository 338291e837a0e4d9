#!/usr/bin/env bash
# Lays out every file of the image in a new folder. Certificates and time zones are this machine's.
# Usage: rootfs.sh BINARY DIR
set -euo pipefail
binary=$1 root=$2
install -D -m 755 "$binary" "$root/usr/local/bin/flexhood"
install -D -m 644 /etc/ssl/certs/ca-certificates.crt "$root/etc/ssl/certs/ca-certificates.crt"
install -d -m 755 "$root/usr/share"
cp -a /usr/share/zoneinfo "$root/usr/share/"
install -d -m 1777 "$root/tmp" "$root/data"
echo 'flexhood:x:65532:65532::/tmp:/nonexistent' >"$root/etc/passwd"
echo 'flexhood:x:65532:' >"$root/etc/group"
chmod -R a+rX "$root"
