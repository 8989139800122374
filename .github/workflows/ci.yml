name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # `cargo install --git` cannot clone a shallow checkout
      - run: rustup update stable
      - run: .ci/run

  instructions:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - run: rustup update stable
      - run: sudo apt-get update && sudo apt-get install -y valgrind
      - name: Compare the instructions per node with those of the base
        env:
          BASE: ${{ github.event.pull_request.base.sha || github.event.before }}
        run: .ci/instructions "$BASE"
