global:
  scrape_interval: 5s

scrape_configs:
  - job_name: lakelab
    # compose.yaml writes this file, since Prometheus reads no variables.
    file_sd_configs:
      - files: [targets.json]
