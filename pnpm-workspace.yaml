packages:
  - protocol
  - transports
  - client
  - agent
  - test

# Each ships a prebuilt binary or works without one.
allowBuilds:
  "@serialport/bindings-cpp": false
  cbor-extract: false
  esbuild: false
  usb: false
