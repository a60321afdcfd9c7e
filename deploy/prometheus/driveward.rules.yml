# Alerts on driveward's metrics. docs/alerts.md says what to do about each.
# critical: someone acts now. warning: someone acts within working days.

groups:
  - name: driveward
    rules:
      # No `for` on the first two: they follow a state that the daemon keeps, not a noisy signal.
      - alert: DrivewardDriveFailing
        expr: |
          driveward_drive_state{state="failed"}
            * ignoring (state, host, device, model, serial, kind) group_left (host, model, serial)
          driveward_drive_info
        labels:
          severity: critical
        annotations:
          summary: Drive {{ $labels.drive }} on {{ $labels.host }} is failing.
          description: >-
            The drive says so itself, or its failure was recorded. Check its array, replace it,
            and run `driveward record replacement {{ $labels.drive }}`.
          runbook: docs/alerts.md#drivewarddrivefailing

      - alert: DrivewardReplacementDue
        expr: |
          (driveward_drive_replace_by_timestamp_seconds <= time() + 14 * 86400)
            * ignoring (host, device, model, serial, kind) group_left (host, model, serial)
          driveward_drive_info
        labels:
          severity: warning
        annotations:
          summary: >-
            Replace drive {{ $labels.drive }} on {{ $labels.host }}
            by {{ $value | humanizeTimestamp | printf "%.10s" }}.
          description: Run `driveward status {{ $labels.drive }}` on that host for the reasons.
          runbook: docs/alerts.md#drivewardreplacementdue

      - alert: DrivewardUnitReplacementDue
        expr: driveward_unit_replace_by_timestamp_seconds <= time() + 14 * 86400
        labels:
          severity: warning
        annotations:
          summary: >-
            Replace {{ $labels.unit }} by {{ $value | humanizeTimestamp | printf "%.10s" }}.
          description: Run `driveward plan` for the reason.
          runbook: docs/alerts.md#drivewardunitreplacementdue

      - alert: DrivewardArrayDegraded
        expr: |
          max without (state) (driveward_array_state{state=~"degraded|rebuilding|failed"})
            * ignoring (host, kind, level) group_left (host)
          driveward_array_info
        labels:
          severity: critical
        annotations:
          summary: Array {{ $labels.array }} on {{ $labels.host }} has lost a member.
          description: Run `driveward status --arrays` on that host to see which.
          runbook: docs/alerts.md#drivewardarraydegraded

      - alert: DrivewardArrayLossRisk
        expr: |
          max without (horizon) (driveward_array_loss_probability{horizon="30d"})
            > driveward_array_loss_limit_ratio
        labels:
          severity: warning
        annotations:
          summary: >-
            Array {{ $labels.array }} has a {{ $value | humanizePercentage }} chance
            of losing data within 30 days.
          description: Run `driveward plan` for what to replace first.
          runbook: docs/alerts.md#drivewardarraylossrisk

      # The estimate, or the lower bound where the bracket is too wide for one.
      - alert: DrivewardAvailabilityBelowTarget
        expr: |
          max without (bound) (driveward_cluster_unavailability_ratio{bound!="upper"})
            > driveward_cluster_unavailability_target_ratio
        labels:
          severity: warning
        annotations:
          summary: Cluster {{ $labels.cluster }} is expected to miss its availability target.
          description: Run `driveward availability` for what would help most.
          runbook: docs/alerts.md#drivewardavailabilitybelowtarget

      # A daemon that is down, one whose findings have gone stale, or none at all. A target is
      # known as driveward's by the job's name, or by what it exported in the last week.
      - alert: DrivewardSilent
        expr: |
          max by (job, instance) (
            up == 0 and on (job, instance)
              (up{job="driveward"} or last_over_time(driveward_build_info[7d]))
            or driveward_build_info unless on (job, instance)
              driveward_last_round_timestamp_seconds > time() - 2 * 3600
          )
          or absent(up{job="driveward"} or last_over_time(driveward_build_info[7d]))
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: driveward is silent{{ with $labels.instance }} on {{ . }}{{ end }}.
          description: Its drives are not being watched. See `journalctl -u driveward`.
          runbook: docs/alerts.md#drivewardsilent
