# HAProxy's `option httplog`, as it arrives through syslog.
global:
  keep_samples: true

parsers:
  - name: http
    match: '%{HAPROXYHTTP}'

metrics:
  - type: counter
    name: haproxy_requests_total
    help: Requests, by backend and class of status.
    from: http
    labels:
      backend: '{{.backend_name}}'
      class: '{{slice .http_status_code 0 1}}xx'
    # A backend's first 5xx is shown as 0 for two scrapes, so that increase() sees it.
    zero_start: 30s

  - type: histogram
    name: haproxy_request_duration_seconds
    help: Total time of requests that reached a server.
    from: http
    conditions: ['{{ge .time_backend_connect 0}}']
    value: '{{divide .time_duration 1000}}'
    buckets: [0.01, 0.1, 0.5, 2.5]
    labels:
      backend: '{{.backend_name}}'

  # Two rules feed one gauge.
  - type: gauge
    name: haproxy_server_up
    help: Whether the last health check change was to UP.
    match: 'Server %{NOTSPACE:backend}/%{NOTSPACE:server} is UP'
    value: 1
    labels: { backend: '{{.backend}}', server: '{{.server}}' }
  - type: gauge
    name: haproxy_server_up
    match: 'Server %{NOTSPACE:backend}/%{NOTSPACE:server} is (?:going )?DOWN'
    value: 0
    labels: { backend: '{{.backend}}', server: '{{.server}}' }
