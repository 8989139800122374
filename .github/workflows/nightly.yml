name: Nightly verification

on:
  schedule:
    - cron: "23 2 * * *"
  workflow_dispatch:

permissions:
  contents: read

env:
  # The compiler that the committed report was made with.
  RUSTUP_TOOLCHAIN: 1.95.0

jobs:
  verify:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v6
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - name: Install lbmpy, for its portable report and the time-to-solution studies
        run: python3 -m venv "$RUNNER_TEMP/peer" && "$RUNNER_TEMP/peer/bin/pip" install lbmpy py-cpuinfo
      - name: Verify, and compare with the committed report
        env:
          PRC_LBM_PYTHON: ${{ runner.temp }}/peer/bin/python
        run: cargo run --locked --release -- verify --suite nightly --compare reports/nightly --out reports/tonight
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: nightly-report
          path: reports/tonight
