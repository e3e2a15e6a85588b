# OpenSSH's lines in a syslog file such as /var/log/auth.log, with either kind of timestamp.
global:
  keep_samples: true

parsers:
  - name: sshd
    match: '^(?:%{SYSLOGTIMESTAMP}|%{TIMESTAMP_ISO8601}) %{SYSLOGHOST:host} %{SYSLOGPROG}: %{GREEDYDATA:text}'
    conditions: { program: 'sshd(-session)?' }
  - name: login
    from: sshd
    field: text
    cases:
      - { tag: success, match: '^Accepted %{NOTSPACE:method} for ' }
      - { tag: unknown_user, match: '^Failed %{NOTSPACE:method} for invalid user ' }
      - { tag: failure, match: '^Failed %{NOTSPACE:method} for ' }

metrics:
  - type: counter
    name: ssh_logins_total
    help: Login attempts, by outcome and method.
    from: login
    labels:
      outcome: '{{.tag}}'
      method: '{{.method}}'
    # These exist as 0 from the start, so that an alert sees the first failure.
    initial_labels:
      outcome: [success, failure]
      method: [password, publickey]

  - type: counter
    name: ssh_dropped_connections_total
    help: Connections that ended before a login.
    from: sshd
    field: text
    match:
      - '^Connection (?:closed|reset) by .* \[preauth\]$'
      - '^(?:fatal: )?Timeout before authentication'

  - type: histogram
    name: ssh_session_duration_seconds
    help: Time from a session's opening to its closing.
    start_match: '^%{SYSLOGTIMESTAMP:time} %{SYSLOGHOST:host} sshd\S*\[%{POSINT:pid}\]: pam_unix\(sshd:session\): session opened'
    match: '^%{SYSLOGTIMESTAMP:time} %{SYSLOGHOST:host} sshd\S*\[%{POSINT:pid}\]: pam_unix\(sshd:session\): session closed'
    key: '{{.host}} {{.pid}}'
    timestamp: '{{timestamp "Jan _2 15:04:05" .time}}'
    timeout: 12h
    buckets: [10, 300, 3600]

tests:
  - name: an unknown user is not also a failure
    input: 'Dec 20 10:00:00 web1 sshd[7]: Failed password for invalid user oracle from 192.0.2.1 port 4022 ssh2'
    expect:
      ssh_logins_total{method="password",outcome="unknown_user"}: 1
      ssh_logins_total{method="password",outcome="failure"}: 0
