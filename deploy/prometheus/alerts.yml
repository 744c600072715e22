# Each description says what to do. The rules keep the label `job`, so installations can share them.
groups:
  - name: reschedd
    rules:
      - alert: RescheddDown
        # The second half remembers a job whose targets have all gone.
        expr: |
          max by (job) (reschedd_ready) == 0
          or max by (job) (max_over_time(reschedd_ready[1d])) unless max by (job) (reschedd_ready)
        for: 3m
        labels:
          severity: critical
        annotations:
          summary: No replica of {{ $labels.job }} is ready.
          description: >-
            /readyz says why a running replica is not ready, and the last line of the log says why one
            stopped. Events wait in Kafka meanwhile, and PublishEvents fails, so its callers must retry.

      - alert: RescheddJournalAway
        expr: reschedd_journal_troubled == 1
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} cannot write to its journal."
          description: >-
            It serves its last plans but takes no events, and nothing acknowledged is lost. The log gives
            the error. Restore Kafka or its in-sync replicas, or free the disk, and it carries on by itself.

      - alert: RescheddEventsOverdue
        expr: reschedd_events_overdue == 1
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: Events that {{ $labels.instance }} knows of are not reaching a plan.
          description: >-
            They have waited longer than --plan-deadline. The log's "events are not reaching a plan" names
            the plant or the topic. See to the other alerts first. If none fires and the replicas are not
            working off a flood, restart them: nothing acknowledged is lost.

      - alert: RescheddPlanStale
        # A plan's age is no sign of trouble: an idle plant rightly keeps its plan for hours.
        expr: |
          max by (job, plant) (reschedd_plan_lag_seconds) > 60
          or max by (job, plant) (reschedd_plant_troubled) == 1
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: The plan of {{ $labels.plant }} is not being brought up to date.
          description: >-
            The last plan is still served. The banner on the plant's page and `trouble` in ListPlants give
            the reason. See to RescheddJournalAway and RescheddValidationFailed first, if they fire. If the
            replica is short of CPU, add cores or replicas.

      - alert: RescheddPlantUnowned
        expr: max by (job, plant) (reschedd_plant_elsewhere) unless max by (job, plant) (reschedd_plant_troubled)
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: No replica plans {{ $labels.plant }}.
          description: >-
            Its replica gave it up and no other has taken over. Check that Prometheus reaches every
            replica, then look in their logs for a restore that fails or for repeated rebalances.

      - alert: RescheddConsumerLag
        expr: sum by (job, topic) (reschedd_consumer_lag) > 1000
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $value }} records wait on {{ $labels.topic }}."
          description: >-
            Plans miss the events that wait. If the lag is falling, a full export or a restart is being
            worked off. If it grows, look for a producer that resends in a loop, then add replicas, up to
            the number of partitions.

      - alert: RescheddDeadLetters
        expr: sum by (job) (increase(reschedd_events_total{outcome=~"refused|failed"}[15m])) > 0
        labels:
          severity: warning
        annotations:
          summary: Events were refused in the last 15 minutes.
          description: >-
            Plans lack what these events said. `reschedd dead-letters`, with the service's --kafka flags or
            its --data (/var/lib/reschedd in the image and under systemd), gives each one's field, rule and
            value. Mend the sender, then send the events again: from their source, or on Kafka with --resend.

      - alert: RescheddUnscheduledWork
        # Held orders are unscheduled on purpose.
        expr: |
          max by (job, plant) (reschedd_plan_unscheduled_operations - reschedd_plan_held_operations) > 0
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: "{{ $value }} operations of {{ $labels.plant }} cannot be planned."
          description: >-
            This is for the plant's planner. The page and `reschedd plan` give each order's reason, such
            as an unknown machine or missing material. The work is planned as soon as the missing fact
            arrives.

      - alert: RescheddValidationFailed
        expr: sum by (job) (increase(reschedd_planning_failures_total{stage="validation"}[15m])) > 0
        labels:
          severity: critical
        annotations:
          summary: The validator rejected a plan.
          description: >-
            The rejected plan was not served, but this is a fault in reschedd. The log names the plant and
            the broken rule: report that line, with the plan from `reschedd plan --json`. If
            RescheddPlanStale fires too, hold the order that the log names, so that the rest is planned.

      - alert: RescheddPlanningFailed
        expr: sum by (job, stage) (increase(reschedd_planning_failures_total{stage!="validation"}[15m])) > 0
        labels:
          severity: warning
        annotations:
          summary: Planning failed at the {{ $labels.stage }} stage.
          description: >-
            The last good plan is served. The log has the error. At the publish stage, check Kafka or the
            disk; at another, report the error with its traceback.

      - alert: RescheddSlowRepairs
        expr: |
          histogram_quantile(0.99, sum by (job, le) (rate(reschedd_event_to_plan_seconds_bucket[5m]))) > 2.5
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: One event in a hundred waits over 2.5 s for its plan.
          description: >-
            Look for CPU throttling. Keep RESCHEDD_THREADS at or below the cores that a replica really
            gets, or add replicas.
