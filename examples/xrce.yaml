# Run it with: xrce agent -c examples/xrce.yaml
# yaml-language-server: $schema=../agent/src/cli/config/xrce.schema.json
version: 1

listen:
  - udp://127.0.0.1:8888
  - ws://127.0.0.1:8889

nodes:
  bench:
    driver: dummy
  spare:
    driver: dummy
    options: offline

access:
  # Loopback and serial clients may always use nodes.
  allow: [192.168.1.0/24]
  origins: [http://localhost:5173]

sessions:
  maxSampleSize: 1048576

log:
  level: info
