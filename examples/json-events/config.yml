# Structured events: rules with no pattern read the event's fields.
global:
  keep_samples: true

metrics:
  - type: counter
    name: app_events_total
    help: Events, by service and level.
    conditions: { extra.level: 'info|warn|error' }
    labels:
      service: '{{.extra.service.name}}'
      level: '{{.extra.level}}'
    max_series: 1000

  - type: summary
    name: checkout_duration_seconds
    help: Time that a checkout took.
    conditions: ['{{eq .extra.event "checkout"}}']
    value: '{{divide .extra.ms 1000}}'
    quantiles: { 0.5: 0.05, 0.99: 0.001 }

  - type: counter
    name: app_error_codes_total
    help: Error codes that messages name, each time that they do.
    match: '\b(?<code>E\d{4})\b'
    match_all: true
    labels:
      code: '{{.code}}'

tests:
  - input:
      - { event: checkout, ms: 1500, level: info, service: { name: shop } }
    expect:
      checkout_duration_seconds_sum: 1.5
