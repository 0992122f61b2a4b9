apiVersion: 1
datasources:
  - name: Lakelab
    uid: lakelab
    type: prometheus
    access: proxy
    url: http://prometheus:9090
    isDefault: true
    jsonData: { timeInterval: 5s }
