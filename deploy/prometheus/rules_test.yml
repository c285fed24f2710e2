rule_files: [rules.yml]
tests:
  - name: a healthy service raises nothing
    interval: 1m
    input_series:
      - { series: 'up{job="graphsaw"}', values: 1x30 }
      - { series: 'graphsaw_stalled{job="graphsaw",duty="trainer"}', values: 0x10 1 0x18 }
      - { series: 'graphsaw_stream_fill_ratio{job="graphsaw",stream="graphsaw_features"}', values: 0.5x30 }
      - { series: 'graphsaw_rejections_total{job="graphsaw"}', values: 3x30 }
    promql_expr_test:
      - { expr: 'max_over_time(ALERTS{alertstate="firing"}[30m])', eval_time: 30m, exp_samples: [] }
  - name: each fault raises its alert, and a counter's first event is enough
    interval: 1m
    input_series:
      - { series: 'up{job="graphsaw"}', values: 1x4 0x15 }
      - { series: 'graphsaw_stalled{job="graphsaw",duty="trainer"}', values: 0x4 1x15 }
      - { series: 'graphsaw_stream_fill_ratio{job="graphsaw",stream="graphsaw_in"}', values: 0.9x20 }
      - { series: 'graphsaw_failures_total{job="graphsaw",role="archive"}', values: 0x9 1x10 }
      - { series: 'graphsaw_rewinds_total{job="graphsaw"}', values: 0x9 1x10 }
      - { series: 'graphsaw_rejections_total{job="graphsaw"}', values: 0x9 1x10 }
      - { series: 'graphsaw_failed_windows_total{job="graphsaw"}', values: 0x9 1x10 }
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 15m
        exp_samples:
          - { labels: '{alertname="GraphsawDown"}', value: 1 }
          - { labels: '{alertname="GraphsawStalled"}', value: 1 }
          - { labels: '{alertname="GraphsawStreamNearlyFull"}', value: 1 }
          - { labels: '{alertname="GraphsawStageFailing"}', value: 1 }
          - { labels: '{alertname="GraphsawStreamReplaced"}', value: 1 }
          - { labels: '{alertname="GraphsawInputRejected"}', value: 1 }
          - { labels: '{alertname="GraphsawWindowFailed"}', value: 1 }
