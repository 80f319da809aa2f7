packages:
  - protocol
  - common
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

# socketcan takes any sax, but version 2 needs Node 22, and pnpm then leaves it out on Node 20.
overrides:
  sax: ^1.6.1
