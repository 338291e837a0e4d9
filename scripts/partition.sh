#!/usr/bin/env bash
# Runs the cooling game on three hosts in network namespaces of their own, cuts one off for four seconds,
# and checks that the result is that of one process. Needs Linux, root, iproute2 and bin/flexhood.
set -euo pipefail
flexhood=$PWD/bin/flexhood
work=$(mktemp -d)
hub=flexhood-$$-hub
pids=()
cleanup() {
  kill "${pids[@]}" 2>/dev/null || true
  for name in "$hub" flexhood-$$-{1,2,3}; do ip netns delete "$name" 2>/dev/null || true; done
  rm -rf "$work"
}
trap cleanup EXIT

# The namespaces are joined only to each other, so no packet can leave them.
ip netns add "$hub"
ip -n "$hub" link set lo up
ip -n "$hub" link add bridge type bridge
ip -n "$hub" address add 10.77.0.254/24 dev bridge
ip -n "$hub" link set bridge up
for i in 1 2 3; do
  ip netns add "flexhood-$$-$i"
  ip -n "$hub" link add "port$i" type veth peer name eth0 netns "flexhood-$$-$i"
  ip -n "$hub" link set "port$i" master bridge up
  ip -n "flexhood-$$-$i" address add "10.77.0.$i/24" dev eth0
  ip -n "flexhood-$$-$i" link set eth0 up
done

inside() { ip netns exec "$1" timeout 120 "$flexhood" "${@:2}" & pids+=($!); }
"$flexhood" split cooling-201 --set faults.delay=1ms --hosts 3 --nats nats://10.77.0.254:4222 --out "$work/run" >/dev/null
inside "$hub" broker "$work/run/broker"
inside "$hub" aggregator "$work/run/aggregator" --silence 15s
for i in 1 2 3; do inside "flexhood-$$-$i" hems "$work/run/host-$i" --silence 15s; done

sleep 1.5
[ ! -e "$work/run/aggregator/outcome.json" ] || { echo "the run ended before the partition"; exit 1; }
echo "cutting off host-1"
ip -n "$hub" link set port1 nomaster
sleep 4
ip -n "$hub" link set port1 master bridge
echo "healed"
for pid in "${pids[@]:1}"; do wait "$pid"; done

"$flexhood" merge "$work/run" --out "$work/merged" >/dev/null
"$flexhood" run cooling-201 --out "$work/whole" >/dev/null
for file in community households schedules rounds; do cmp "$work/merged/$file.csv" "$work/whole/$file.csv"; done
echo "the CSV files are those of one process"
