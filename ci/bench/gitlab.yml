# lcdrig on a self-hosted GitLab runner that has a bench and the tag `lcd-bench`. Include this in .gitlab-ci.yml.
# The baseline is the record.json of a good run of the same unit on this bench, kept in the repository.
bench:
  tags: [lcd-bench]
  timeout: 30m
  variables:
    LCDRIG_RIG: /etc/lcdrig/bench.toml
    MODULE: wg12864a
    REQUIRE: real
    BASELINE: baseline.json
  script:
    - lcdrig run "$MODULE" --require "$REQUIRE" --wait --out evidence --junit junit.xml
    - lcdrig compare "$BASELINE" evidence
  artifacts:
    when: always
    paths: [evidence]
    reports:
      junit: junit.xml
