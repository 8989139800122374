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
      - name: Fetch the reports of earlier nights
        if: always()
        uses: actions/cache/restore@v4
        with:
          path: nights
          key: nights-${{ github.run_id }}
          restore-keys: nights-
      - name: Trace the trends
        if: always()
        run: |
          mkdir -p nights && cp -r reports/tonight "nights/$(date -u +%FT%H%M)"
          target/release/prc-lbm compare reports/nightly nights/* --out reports/trends
      - name: Keep this night's report
        if: always()
        uses: actions/cache/save@v4
        with:
          path: nights
          key: nights-${{ github.run_id }}
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: nightly-report
          path: |
            reports/tonight
            reports/trends
