# lcdrig on a self-hosted GitHub runner that has a bench. Copy this to .github/workflows/bench.yml.
# The baseline is the record.json of a good run of the same unit on this bench, kept in the repository.
name: bench

on:
  push:
  workflow_dispatch:

permissions:
  contents: read

env:
  LCDRIG_RIG: /etc/lcdrig/bench.toml
  MODULE: wg12864a
  REQUIRE: real
  BASELINE: baseline.json

jobs:
  bench:
    runs-on: self-hosted
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - name: Test the module, once the bench is free
        run: lcdrig run "$MODULE" --require "$REQUIRE" --wait --out evidence --junit junit.xml
      - name: Hold the margins against the baseline
        run: lcdrig compare "$BASELINE" evidence
      - name: Publish JUnit and the evidence
        if: always()
        uses: actions/upload-artifact@v4
        with:
          name: lcdrig
          path: |
            junit.xml
            evidence
