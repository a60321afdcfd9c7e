# A whole config for Prometheus. To add driveward to one that you have, copy these two sections.

rule_files:
  - driveward.rules.yml

scrape_configs:
  - job_name: driveward
    # Drives are read far less often than this, but a series goes stale after five minutes.
    scrape_interval: 1m
    static_configs:
      # One for each host. A host answers on loopback only, until its config sets `listen`.
      - targets: ["127.0.0.1:10633"]

  # A hub repeats the hosts' drives, so alert on this job or on the one above, and not on both.
  # - job_name: driveward-hub
  #   scrape_interval: 1m
  #   scrape_timeout: 50s
  #   static_configs:
  #     - targets: ["127.0.0.1:10634"]
