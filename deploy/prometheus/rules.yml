# Alerts on graphsaw's own health. They expect the scrape job to be named graphsaw.
# Check them with: promtool test rules deploy/prometheus/rules_test.yml
groups:
  - name: graphsaw
    rules:
      - alert: GraphsawDown
        expr: up{job="graphsaw"} == 0 or absent(up{job="graphsaw"})
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: graphsaw does not answer, or cannot open its streams. See its log.
      - alert: GraphsawStalled
        expr: max by (job, duty) (graphsaw_stalled) == 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.duty }} has work and makes no progress. graphsaw status gives the reason."
      - alert: GraphsawStreamNearlyFull
        expr: max by (job, stream) (graphsaw_stream_fill_ratio) > 0.8
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.stream }} is over 80% full, and will refuse writes. A later stage is slow or stopped."
      - alert: GraphsawStageFailing
        expr: sum by (job, role) (increase(graphsaw_failures_total[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: "The stage {{ $labels.role }} met an error and started again. See the log."
      - alert: GraphsawStreamReplaced
        expr: sum by (job) (increase(graphsaw_rewinds_total[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: A stream was made anew or restored, and what it held unread is lost. The log names it.
      - alert: GraphsawInputRejected
        expr: sum by (job) (increase(graphsaw_rejections_total[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: Some input could not be used. See graphsaw rejected.
      - alert: GraphsawGraphLimited
        expr: max by (job, graph, flag) (graphsaw_graph_limited) == 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "A limit makes graphsaw see less of {{ $labels.graph }}. Raise {{ $labels.flag }}."
      - alert: GraphsawWindowFailed
        expr: sum by (job) (increase(graphsaw_failed_windows_total[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: A window could not be vectorized, and has no score. graphsaw alerts --all gives the reason.
