# The cooling game on a broker, an aggregator and three hosts. Each sees only its own folder.
#
#     mkdir -p results/compose
#     FLEXHOOD_VERSION=$(git describe --tags --always --dirty) FLEXHOOD_USER=$(id -u):$(id -g) docker compose up
#
# The result appears in results/compose/result. The broker keeps running afterwards; stop it with Ctrl-C.
x-flexhood: &flexhood
  build:
    context: .
    args: {VERSION: "${FLEXHOOD_VERSION:-unknown}"}
  user: "${FLEXHOOD_USER:-1000:1000}"

x-after-split: &after-split
  split: {condition: service_completed_successfully}

services:
  split:
    <<: *flexhood
    command: [split, cooling-201, --hosts, "3", --nats, "nats://broker:4222", --out, run, --force]
    volumes: ["./results/compose:/data"]
  broker:
    <<: *flexhood
    command: [broker, .]
    volumes: ["./results/compose/run/broker:/data:ro"]
    depends_on: *after-split
  aggregator:
    <<: *flexhood
    command: [aggregator, .]
    volumes: ["./results/compose/run/aggregator:/data"]
    depends_on: *after-split
  host-1:
    <<: *flexhood
    command: [hems, .]
    volumes: ["./results/compose/run/host-1:/data"]
    depends_on: *after-split
  host-2:
    <<: *flexhood
    command: [hems, .]
    volumes: ["./results/compose/run/host-2:/data"]
    depends_on: *after-split
  host-3:
    <<: *flexhood
    command: [hems, .]
    volumes: ["./results/compose/run/host-3:/data"]
    depends_on: *after-split
  merge:
    <<: *flexhood
    command: [merge, run, --out, result, --force]
    volumes: ["./results/compose:/data"]
    depends_on:
      aggregator: {condition: service_completed_successfully}
      host-1: {condition: service_completed_successfully}
      host-2: {condition: service_completed_successfully}
      host-3: {condition: service_completed_successfully}
