name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    name: ${{ matrix.suite }}
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        suite: [native, containers]
    steps:
      # Some tests build the last release from the history.
      - uses: actions/checkout@v7
        with: { fetch-depth: 0 }
      - uses: actions/setup-node@v7
        with: { node-version: 20, cache: npm }
      - uses: actions/setup-python@v7
        id: python
        with: { python-version: "3.11" }
      - uses: actions/cache@v6
        with:
          path: ~/.cache/lakelab
          # The cached environment links to one patch release of Python.
          key: toolchain-${{ runner.os }}-${{ runner.arch }}-${{ steps.python.outputs.python-version }}-${{ hashFiles('toolchain/**') }}

      - name: Install the programs that some tests need
        if: matrix.suite == 'native'
        run: sudo apt-get update && sudo apt-get install --yes --no-install-recommends prometheus tmux
      - name: Stop Docker, which the native suite must not need
        if: matrix.suite == 'native'
        run: sudo systemctl stop docker.socket docker.service
      - if: matrix.suite == 'native'
        run: npm run lint
      - if: matrix.suite == 'native'
        run: npm run test:full

      # Without an engine the suite would be skipped, and the job would pass.
      - name: Check the engine and the Compose file
        if: matrix.suite == 'containers'
        run: docker info && docker compose --file compose/compose.yaml --profile '*' config --quiet
      - if: matrix.suite == 'containers'
        run: npm test -- --project lifecycle test/containers

  # The first start, on Node 24.
  first-start:
    name: first start on ${{ matrix.os }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    strategy:
      fail-fast: false
      matrix:
        os: [macos-26, ubuntu-24.04, ubuntu-24.04-arm]
    env:
      LAB_WITHOUT: spline,openmetadata
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v7
        with: { node-version: 24 }
      - uses: actions/setup-python@v7
        with: { python-version: "3.12" }
      - run: npm start
      # Its job makes HTTP requests, which on macOS are not safe in a forked process.
      - run: npm start -- run schema-registry
