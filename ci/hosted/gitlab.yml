# Tests a firmware's screens on the emulated rig, with no hardware, and shows the result in the merge request.
# Include this in .gitlab-ci.yml, and set the variables.
screens:
  image: rust:latest
  timeout: 45m
  variables:
    LCDRIG_GIT: https://example.com/lcdrig.git
    LCDRIG_COMMIT: the-commit-that-you-use
    MODULE: wg12864a
    FIRMWARE: target/thumbv6m-none-eabi/release/firmware
    SCENARIO: ui/menu.lcd
    RIG: ui/rig.toml
  cache:
    key: lcdrig-$LCDRIG_COMMIT
    paths: [.lcdrig]
    when: always
  script:
    - rustup run --install stable cargo install --locked --root .lcdrig --git "$LCDRIG_GIT" --rev "$LCDRIG_COMMIT" lcdrig
    - rustup target add thumbv6m-none-eabi && cargo build --release --target thumbv6m-none-eabi
    - .lcdrig/bin/lcdrig driver "$FIRMWARE" --module "$MODULE" --scenario "$SCENARIO" --rig "$RIG" --out evidence --junit junit.xml --markdown summary.md
  artifacts:
    when: always
    paths: [evidence, summary.md]
    reports:
      junit: junit.xml
