apiVersion: 1
providers:
  - name: Lakelab
    type: file
    options: { path: /etc/lakelab/dashboards }
