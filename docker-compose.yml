# The cooling game on a broker, an aggregator and three hosts. The result appears in results/compose/result.
# The broker keeps running afterwards; stop it with Ctrl-C.
x-flexhood: &flexhood
  build: .
  volumes: ["./results/compose:/data"]

x-after-split: &after-split
  split: {condition: service_completed_successfully}

services:
  split:
    <<: *flexhood
    command: [split, cooling-201, --hosts, "3", --nats, "nats://broker:4222", --out, run, --force]
  broker:
    <<: *flexhood
    command: [broker, run/broker]
    depends_on: *after-split
  aggregator:
    <<: *flexhood
    command: [aggregator, run/aggregator]
    depends_on: *after-split
  host-1:
    <<: *flexhood
    command: [hems, run/host-1]
    depends_on: *after-split
  host-2:
    <<: *flexhood
    command: [hems, run/host-2]
    depends_on: *after-split
  host-3:
    <<: *flexhood
    command: [hems, run/host-3]
    depends_on: *after-split
  merge:
    <<: *flexhood
    command: [merge, run, --out, result, --force]
    depends_on:
      aggregator: {condition: service_completed_successfully}
      host-1: {condition: service_completed_successfully}
      host-2: {condition: service_completed_successfully}
      host-3: {condition: service_completed_successfully}
