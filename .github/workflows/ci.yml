name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    container:
      # Debian 12 with Node 20 and git. `.ci/run` installs the other packages.
      image: node:20-bookworm
      # The system tests create network namespaces and interfaces, which an unprivileged container may not do.
      # `--init` reaps the children of the processes that tests kill.
      options: --privileged --init
    steps:
      - uses: actions/checkout@v4
      # The checkout belongs to the runner's user, and git refuses to read another user's repository.
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run
