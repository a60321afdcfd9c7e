apiVersion: 1

providers:
  - name: driveward
    folder: driveward
    type: file
    options:
      path: /var/lib/grafana/dashboards/driveward
