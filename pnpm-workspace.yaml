packages:
  - protocol
  - transports
  - discovery
  - client
  - agent
  - test

# Only socketcan has to be compiled. The others ship a prebuilt binary or work without one.
allowBuilds:
  "@serialport/bindings-cpp": false
  cbor-extract: false
  esbuild: false
  koffi: false
  socketcan: true
  usb: false
