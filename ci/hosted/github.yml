# Tests a firmware's screens on the emulated rig, with no hardware, and shows the result in the pull request.
# Copy this to .github/workflows/screens.yml, and set the variables under `env`.
name: screens

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read
  pull-requests: write

env:
  LCDRIG_GIT: https://example.com/lcdrig.git
  LCDRIG_COMMIT: the-commit-that-you-use
  MODULE: wg12864a
  FIRMWARE: target/thumbv6m-none-eabi/release/firmware
  SCENARIO: ui/menu.lcd
  RIG: ui/rig.toml

jobs:
  screens:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - name: Say so if the job stops before the test
        run: echo "The screens were not tested. The job's log says why." > summary.md
      - uses: actions/cache@v4
        with:
          path: .lcdrig
          key: lcdrig-${{ runner.os }}-${{ env.LCDRIG_COMMIT }}
      - name: Install lcdrig
        run: rustup run --install stable cargo install --locked --root .lcdrig --git "$LCDRIG_GIT" --rev "$LCDRIG_COMMIT" lcdrig
      - name: Build the firmware
        run: rustup target add thumbv6m-none-eabi && cargo build --release --target thumbv6m-none-eabi
      - name: Test the screens
        run: .lcdrig/bin/lcdrig driver "$FIRMWARE" --module "$MODULE" --scenario "$SCENARIO" --rig "$RIG" --out evidence --junit junit.xml --markdown summary.md
      - name: Keep the pictures
        id: evidence
        if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v4
        with:
          name: screens
          path: |
            junit.xml
            evidence
      - name: Show the result on the job's page
        if: ${{ !cancelled() }}
        run: printf '\n[Download the pictures](%s)\n' "$PICTURES" >> summary.md && cat summary.md >> "$GITHUB_STEP_SUMMARY"
        env:
          PICTURES: ${{ steps.evidence.outputs.artifact-url }}
      - name: Show the result in the pull request
        if: ${{ !cancelled() && github.event_name == 'pull_request' }}
        # A pull request from a fork gets a token that cannot comment.
        continue-on-error: true
        run: gh pr comment "$PULL_REQUEST" --body-file summary.md --edit-last --create-if-none
        env:
          PULL_REQUEST: ${{ github.event.pull_request.number }}
          GH_TOKEN: ${{ github.token }}
