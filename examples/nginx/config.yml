# An access log in the combined format, from nginx or Apache. If $request_time follows it, that is timed too.
global:
  keep_samples: true # shows recent lines in the workbench; turn it off if they hold personal data

parsers:
  - name: access
    match: '^%{COMBINEDAPACHELOG}(?: "[^"]*")?(?: %{NUMBER:seconds}(?!\S))?'

metrics:
  - type: counter
    name: http_requests_total
    help: Requests, by method and status.
    from: access
    labels:
      method: '{{.verb}}'
      status: '{{.response}}'
    max_series: 500 # scanners make methods up

  - type: counter
    name: http_response_bytes_total
    help: Bytes of response bodies.
    from: access
    value: '{{or .bytes 0}}'

  - type: histogram
    name: http_request_duration_seconds
    help: Time from the first byte read to the last byte sent.
    from: access
    conditions: ['{{.seconds}}']
    value: '{{.seconds}}'

tests:
  - name: a timed request
    input: '192.0.2.7 - - [20/Dec/2026:10:00:00 +0000] "GET /cart HTTP/1.1" 200 512 "-" "curl/8.5.0" 0.042'
    expect:
      http_requests_total{method="GET",status="200"}: 1
      http_response_bytes_total: 512
      http_request_duration_seconds_sum: 0.042
