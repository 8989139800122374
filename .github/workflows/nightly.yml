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
      - name: Gather the pages
        if: always()
        run: mkdir site && cp -r reports/tonight/. site && if [ -d reports/trends ]; then cp -r reports/trends site; fi
      - uses: actions/upload-pages-artifact@v4
        if: always()
        with:
          path: site

  # The repository's Pages must have GitHub Actions as their source.
  publish:
    needs: verify
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v4
