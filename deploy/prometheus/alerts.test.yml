# promtool test rules deploy/prometheus/alerts.test.yml
# Samples are a minute apart. Each test asks which alerts fire, so it also proves that no other does.
rule_files: [alerts.yml]

tests:
  - name: an idle plant with an old plan, a held order and old refusals is quiet
    interval: 1m
    input_series:
      - { series: 'reschedd_ready{job="r", instance="a"}', values: 1x60 }
      - { series: 'reschedd_journal_troubled{job="r", instance="a"}', values: 0x60 }
      - { series: 'reschedd_plant_troubled{job="r", instance="a", plant="p"}', values: 0x60 }
      - { series: 'reschedd_plan_lag_seconds{job="r", instance="a", plant="p"}', values: 0x60 }
      - { series: 'reschedd_plan_age_seconds{job="r", instance="a", plant="p"}', values: 86400+60x60 }
      - { series: 'reschedd_plan_unscheduled_operations{job="r", instance="a", plant="p"}', values: 4x60 }
      - { series: 'reschedd_plan_held_operations{job="r", instance="a", plant="p"}', values: 4x60 }
      - { series: 'reschedd_events_total{job="r", instance="a", outcome="refused"}', values: 7x60 }
      - { series: 'reschedd_events_total{job="r", instance="a", outcome="duplicate"}', values: 0+9x60 }
    promql_expr_test:
      - { expr: &firing 'sum without (alertstate) (ALERTS{alertstate="firing"})', eval_time: 60m, exp_samples: [] }

  - name: a failover is quiet, and the loss of the last replica is not
    interval: 1m
    input_series:
      - { series: 'reschedd_ready{job="r", instance="a"}', values: 1x4 stale }
      - { series: 'reschedd_ready{job="r", instance="b"}', values: 1x19 stale }
      - { series: 'reschedd_plant_troubled{job="r", instance="a", plant="p"}', values: 0x4 stale }
      - { series: 'reschedd_plant_troubled{job="r", instance="b", plant="p"}', values: _x6 0x13 stale }
      - { series: 'reschedd_plant_elsewhere{job="r", instance="b", plant="p"}', values: 1x5 stale }
    promql_expr_test:
      - { expr: *firing, eval_time: 7m, exp_samples: [] }
      - { expr: *firing, eval_time: 22m, exp_samples: [] }
      - expr: *firing
        eval_time: 23m
        exp_samples:
          - labels: '{alertname="RescheddDown", severity="critical", job="r"}'
            value: 1

  - name: replicas that run but never become ready
    interval: 1m
    input_series:
      - { series: 'reschedd_ready{job="r", instance="a"}', values: 0x10 }
    promql_expr_test:
      - expr: *firing
        eval_time: 3m
        exp_samples:
          - labels: '{alertname="RescheddDown", severity="critical", job="r"}'
            value: 1

  - name: a plant that nobody takes over, beside one that was removed
    interval: 1m
    input_series:
      - { series: 'reschedd_plant_elsewhere{job="r", instance="b", plant="p"}', values: 1x20 }
      - { series: 'reschedd_plant_elsewhere{job="r", instance="b", plant="removed"}', values: 1x2 stale }
      - { series: 'reschedd_plant_troubled{job="r", instance="a", plant="removed"}', values: 0x2 stale }
      - { series: 'reschedd_ready{job="r", instance="b"}', values: 1x20 }
      - { series: 'reschedd_plant_troubled{job="r", instance="a", plant="p"}', values: 0x4 stale }
    promql_expr_test:
      - expr: *firing
        eval_time: 7m
        exp_samples:
          - labels: '{alertname="RescheddPlantUnowned", severity="critical", job="r", plant="p"}'
            value: 1

  - name: a journal that is away for more than a moment
    interval: 1m
    input_series:
      - { series: 'reschedd_journal_troubled{job="r", instance="a"}', values: 0 1 0 1 1 }
    promql_expr_test:
      - { expr: *firing, eval_time: 1m, exp_samples: [] }
      - expr: *firing
        eval_time: 4m
        exp_samples:
          - labels: '{alertname="RescheddJournalAway", severity="critical", job="r", instance="a"}'
            value: 1

  - name: events that reach no plan while every part seems well
    interval: 1m
    input_series:
      - { series: 'reschedd_ready{job="r", instance="a"}', values: 1x4 }
      - { series: 'reschedd_events_overdue{job="r", instance="a"}', values: 0 1 0 1 1 }
    promql_expr_test:
      - { expr: *firing, eval_time: 1m, exp_samples: [] }
      - expr: *firing
        eval_time: 4m
        exp_samples:
          - labels: '{alertname="RescheddEventsOverdue", severity="critical", job="r", instance="a"}'
            value: 1

  - name: a plan is stale when events wait, or when its plant is in trouble
    interval: 1m
    input_series:
      - { series: 'reschedd_plan_lag_seconds{job="r", instance="a", plant="behind"}', values: 0+60x10 }
      - { series: 'reschedd_plan_lag_seconds{job="r", instance="a", plant="busy"}', values: 2x10 }
      - { series: 'reschedd_plant_troubled{job="r", instance="a", plant="stuck"}', values: 0 0 1x8 }
    promql_expr_test:
      - { expr: *firing, eval_time: 3m, exp_samples: [] }
      - expr: *firing
        eval_time: 4m
        exp_samples:
          - labels: '{alertname="RescheddPlanStale", severity="critical", job="r", plant="behind"}'
            value: 1
          - labels: '{alertname="RescheddPlanStale", severity="critical", job="r", plant="stuck"}'
            value: 1

  - name: lag adds up over replicas, and a burst that is worked off is quiet
    interval: 1m
    input_series:
      - { series: 'reschedd_consumer_lag{job="r", instance="a", topic="orders"}', values: 600x10 }
      - { series: 'reschedd_consumer_lag{job="r", instance="b", topic="orders"}', values: 600x10 }
      - { series: 'reschedd_consumer_lag{job="r", instance="a", topic="lots"}', values: 0 0 90000 50000 9000 0x5 }
    promql_expr_test:
      - expr: *firing
        eval_time: 5m
        exp_samples:
          - labels: '{alertname="RescheddConsumerLag", severity="warning", job="r", topic="orders"}'
            value: 1

  - name: one dead letter fires, for a quarter of an hour
    interval: 1m
    input_series:
      - { series: 'reschedd_events_total{job="r", instance="a", outcome="refused"}', values: 0 0 1x30 }
    promql_expr_test:
      - expr: *firing
        eval_time: 2m
        exp_samples:
          - labels: '{alertname="RescheddDeadLetters", severity="warning", job="r"}'
            value: 1
      - { expr: *firing, eval_time: 18m, exp_samples: [] }

  - name: work beyond the held orders stays unscheduled for half an hour
    interval: 1m
    input_series:
      - { series: 'reschedd_plan_unscheduled_operations{job="r", instance="a", plant="p"}', values: 5x40 }
      - { series: 'reschedd_plan_held_operations{job="r", instance="a", plant="p"}', values: 4x40 }
    promql_expr_test:
      - { expr: *firing, eval_time: 29m, exp_samples: [] }
      - expr: *firing
        eval_time: 30m
        exp_samples:
          - labels: '{alertname="RescheddUnscheduledWork", severity="warning", job="r", plant="p"}'
            value: 1

  - name: a rejected plan is told apart from other failures
    interval: 1m
    input_series:
      - { series: 'reschedd_planning_failures_total{job="r", instance="a", stage="validation"}', values: 0 1x30 }
      - { series: 'reschedd_planning_failures_total{job="r", instance="a", stage="search"}', values: 0x20 1x10 }
    promql_expr_test:
      - expr: *firing
        eval_time: 1m
        exp_samples:
          - labels: '{alertname="RescheddValidationFailed", severity="critical", job="r"}'
            value: 1
      - expr: *firing
        eval_time: 22m
        exp_samples:
          - labels: '{alertname="RescheddPlanningFailed", severity="warning", job="r", stage="search"}'
            value: 1

  - name: one repair in ten is slow for job r, and one in a thousand for job fast
    interval: 1m
    input_series:
      - { series: 'reschedd_event_to_plan_seconds_bucket{job="r", le="2.5"}', values: 0+900x30 }
      - { series: 'reschedd_event_to_plan_seconds_bucket{job="r", le="5.0"}', values: 0+1000x30 }
      - { series: 'reschedd_event_to_plan_seconds_bucket{job="r", le="+Inf"}', values: 0+1000x30 }
      - { series: 'reschedd_event_to_plan_seconds_bucket{job="fast", le="2.5"}', values: 0+999x30 }
      - { series: 'reschedd_event_to_plan_seconds_bucket{job="fast", le="5.0"}', values: 0+1000x30 }
      - { series: 'reschedd_event_to_plan_seconds_bucket{job="fast", le="+Inf"}', values: 0+1000x30 }
    promql_expr_test:
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - labels: '{alertname="RescheddSlowRepairs", severity="warning", job="r"}'
            value: 1
