# Alerts on driveward's metrics. docs/alerts.md says what to do about each.
# critical: someone acts now. warning: someone acts within working days.
# One drive can raise several. The inhibitions in deploy/alertmanager leave the gravest.

groups:
  - name: driveward
    rules:
      # What is acknowledged or snoozed in driveward, with its subject under each name that one has.
      - record: alert:driveward_silenced:now
        expr: |
          label_replace(label_replace(label_replace(label_replace(
          label_replace(label_replace(label_replace(label_replace(
            driveward_alert_silenced_until_timestamp_seconds > time(),
            "drive", "$1", "subject", "(.*)"),
            "array", "$1", "subject", "(.*)"),
            "host", "$1", "subject", "(.*)"),
            "plugin", "$1", "subject", "(.*)"),
            "model_key", "$1", "subject", "(.*)"),
            "unit", "$1", "subject", "(.*)"),
            "cluster", "$1", "subject", "(.*)"),
            "tree", "$1", "subject", "(.*)")

      # Rules without `for` follow a state that the daemon keeps, and not a noisy signal.
      - alert: DrivewardDriveFailing
        expr: |
          driveward_drive_state{state="failed"}
            * ignoring (state, host, device, model, serial, kind) group_left (host, model, serial)
          driveward_drive_info
            unless on (job, instance, drive) driveward_drive_concern_info
            unless on (job, instance, drive) alert:driveward_silenced:now{alert="DrivewardDriveFailing"}
        labels:
          severity: critical
        annotations:
          summary: Drive {{ $labels.drive }} on {{ $labels.host }} is failing.
          description: >-
            The drive says so itself, or its failure was recorded. Check its array, replace it,
            and run `driveward record replacement {{ $labels.drive }}`.
          slot: &slot >-
            {{ with printf "driveward_drive_slot_info{instance=%q, drive=%q}" $labels.instance $labels.drive | query
            }}{{ with first . }}{{ label "slot" . }}{{ with label "label" . }} ({{ . }}){{ end }}{{ end
            }}{{ else }}unknown{{ end }}
          runbook: docs/alerts.md#drivewarddrivefailing

      # Whoever recorded the failure of a drive that is out already needs no page about it.
      - alert: DrivewardDriveFailing
        expr: |
          max without (device, kind) (driveward_drive_info)
            and on (job, instance, drive) driveward_drive_concern_info{concern="gone_as_recorded"}
            unless on (job, instance, drive) alert:driveward_silenced:now{alert="DrivewardDriveFailing"}
        labels:
          severity: warning
        annotations:
          summary: Drive {{ $labels.drive }} on {{ $labels.host }} has failed, and is gone.
          description: Once it has a successor, run `driveward record replacement {{ $labels.drive }}`.
          slot: *slot
          runbook: docs/alerts.md#drivewarddrivefailing

      - alert: DrivewardDriveWorsening
        expr: |
          (driveward_drive_leap_defects > 0)
            * ignoring (host, device, model, serial, kind) group_left (host, model, serial)
          driveward_drive_info
            unless on (job, instance, drive) alert:driveward_silenced:now{alert="DrivewardDriveWorsening"}
        labels:
          severity: critical
        annotations:
          summary: Drive {{ $labels.drive }} on {{ $labels.host }} gained {{ $value }} defects in a day.
          description: Run `driveward status {{ $labels.drive }}` on that host for the reasons.
          slot: *slot
          runbook: docs/alerts.md#drivewarddriveworsening

      - alert: DrivewardSickDriveMissing
        expr: |
          max without (device, kind) (driveward_drive_info)
            and on (job, instance, drive) driveward_drive_concern_info{concern="vanished_sick"}
            unless on (job, instance, drive) alert:driveward_silenced:now{alert="DrivewardSickDriveMissing"}
        labels:
          severity: critical
        annotations:
          summary: Drive {{ $labels.drive }} on {{ $labels.host }} was very sick, and has vanished.
          description: >-
            Run `driveward record replacement {{ $labels.drive }}` on that host,
            with --failed if it had failed.
          slot: *slot
          runbook: docs/alerts.md#drivewardsickdrivemissing

      - alert: DrivewardSwapUnconfirmed
        expr: |
          max without (device, kind) (driveward_drive_info)
            and on (job, instance, drive) driveward_drive_concern_info{concern="swap_unconfirmed"}
            unless on (job, instance, drive) alert:driveward_silenced:now{alert="DrivewardSwapUnconfirmed"}
        labels:
          severity: warning
        annotations:
          summary: Drive {{ $labels.drive }} on {{ $labels.host }} was swapped. Had it failed?
          description: >-
            Run `driveward record replacement {{ $labels.drive }}` on that host,
            with --failed if it had failed.
          slot: *slot
          runbook: docs/alerts.md#drivewardswapunconfirmed

      - alert: DrivewardReplacedDriveAnswers
        expr: |
          max without (device, kind) (driveward_drive_info)
            and on (job, instance, drive) driveward_drive_concern_info{concern="still_answers"}
            unless on (job, instance, drive) alert:driveward_silenced:now{alert="DrivewardReplacedDriveAnswers"}
        labels:
          severity: warning
        annotations:
          summary: Drive {{ $labels.drive }} on {{ $labels.host }} is recorded as replaced, but still answers.
          description: If that was another drive, run `driveward record correction {{ $labels.drive }}`.
          slot: *slot
          runbook: docs/alerts.md#drivewardreplaceddriveanswers

      - alert: DrivewardReplacementDue
        expr: |
          (driveward_drive_replace_by_timestamp_seconds <= time() + 14 * 86400)
            * ignoring (host, device, model, serial, kind) group_left (host, model, serial)
          driveward_drive_info
            unless on (job, instance, drive) alert:driveward_silenced:now{alert="DrivewardReplacementDue"}
        labels:
          severity: warning
        annotations:
          summary: >-
            Replace drive {{ $labels.drive }} on {{ $labels.host }}
            by {{ $value | humanizeTimestamp | printf "%.10s" }}.
          description: Run `driveward status {{ $labels.drive }}` on that host for the reasons.
          slot: *slot
          runbook: docs/alerts.md#drivewardreplacementdue

      - alert: DrivewardReplacementOverdue
        expr: |
          (driveward_drive_replace_by_timestamp_seconds <= time() - 7 * 86400)
            * ignoring (host, device, model, serial, kind) group_left (host, model, serial)
          driveward_drive_info
            unless on (job, instance, drive) alert:driveward_silenced:now{alert="DrivewardReplacementOverdue"}
        labels:
          severity: warning
        annotations:
          summary: >-
            Drive {{ $labels.drive }} on {{ $labels.host }} was to be replaced
            by {{ $value | humanizeTimestamp | printf "%.10s" }}.
          description: Run `driveward status {{ $labels.drive }}` on that host for the reasons.
          slot: *slot
          runbook: docs/alerts.md#drivewardreplacementoverdue

      # An hour outlasts one bad poll, at the usual interval of 30 minutes.
      - alert: DrivewardDriveMissing
        expr: |
          max without (device, kind) (driveward_drive_info)
            and on (job, instance, drive) driveward_drive_state{state="missing"}
            unless on (job, instance, drive) (driveward_drive_removable == 1 or driveward_drive_concern_info)
            unless on (job, instance, drive) alert:driveward_silenced:now{alert="DrivewardDriveMissing"}
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: Drive {{ $labels.drive }} on {{ $labels.host }} has vanished.
          description: If it was pulled, run `driveward record replacement {{ $labels.drive }}`.
          slot: *slot
          runbook: docs/alerts.md#drivewarddrivemissing

      # The hosts with several unreadable drives and none that answers, each with that count.
      - record: host:driveward_drives_unreadable:dark
        expr: |
          count without (drive, device, model, serial, kind) (
            driveward_drive_info
              and on (job, instance, drive) driveward_drive_state{state="unreadable"}
          ) > 1
          unless on (job, instance, host) (
            driveward_drive_info
              and on (job, instance, drive) driveward_drive_state{state=~"active|asleep"}
          )

      # Where the collector itself has failed, DrivewardPluginFailing stands for these two.
      - alert: DrivewardHostUnreadable
        expr: |
          host:driveward_drives_unreadable:dark
            unless on (job, instance) driveward_plugin_success{plugin=~"smartctl|pysmart|prometheus"} == 0
            unless on (job, instance, host) alert:driveward_silenced:now{alert="DrivewardHostUnreadable"}
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: None of {{ $value }} drives on {{ $labels.host }} can be read.
          description: Check that the host is up, and then its controller.
          runbook: docs/alerts.md#drivewardhostunreadable

      - alert: DrivewardDriveUnreadable
        expr: |
          max without (device, kind) (driveward_drive_info)
            and on (job, instance, drive) driveward_drive_state{state="unreadable"}
            unless on (job, instance, host) host:driveward_drives_unreadable:dark
            unless on (job, instance) driveward_plugin_success{plugin=~"smartctl|pysmart|prometheus"} == 0
            unless on (job, instance, drive) alert:driveward_silenced:now{alert="DrivewardDriveUnreadable"}
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: Drive {{ $labels.drive }} on {{ $labels.host }} cannot be read.
          description: Run `driveward status {{ $labels.drive }}` on that host for the reasons.
          slot: *slot
          runbook: docs/alerts.md#drivewarddriveunreadable

      # The daemon works out the growth, since it knows the history and what was acknowledged.
      - alert: DrivewardCountersGrowing
        expr: |
          (driveward_drive_new_defects >= 1)
            * ignoring (host, device, model, serial, kind) group_left (host, model, serial)
          driveward_drive_info
            unless on (job, instance, drive) alert:driveward_silenced:now{alert="DrivewardCountersGrowing"}
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: Drive {{ $labels.drive }} on {{ $labels.host }} has {{ $value }} new defects.
          description: Run `driveward status {{ $labels.drive }}` on that host for the reasons.
          slot: *slot
          runbook: docs/alerts.md#drivewardcountersgrowing

      # Plugging a drive in can cost a few.
      - alert: DrivewardLinkErrorsGrowing
        expr: |
          (
            increase(driveward_drive_crc_errors_total[1d]) >= 10
              unless on (job, instance, drive)
            driveward_drive_event_timestamp_seconds{event="acknowledgement"} > time() - 86400
          )
            * ignoring (host, device, model, serial, kind) group_left (host, model, serial)
          driveward_drive_info
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: Drive {{ $labels.drive }} on {{ $labels.host }} has new errors on its link.
          description: Reseat or replace its cable. The drive itself is seldom at fault.
          slot: *slot
          runbook: docs/alerts.md#drivewardlinkerrorsgrowing

      - alert: DrivewardSelfTestFailed
        expr: |
          (
            driveward_drive_self_test_failed == 1
              unless on (job, instance, drive)
            driveward_drive_event_timestamp_seconds{event="acknowledgement"} > time() - 7 * 86400
          )
            * ignoring (host, device, model, serial, kind) group_left (host, model, serial)
          driveward_drive_info
            and on (job, instance, drive) driveward_drive_state{state=~"active|asleep"}
            unless on (job, instance, drive) alert:driveward_silenced:now{alert="DrivewardSelfTestFailed"}
        labels:
          severity: warning
        annotations:
          summary: Drive {{ $labels.drive }} on {{ $labels.host }} has failed a self-test.
          description: Run `driveward status {{ $labels.drive }}` on that host for the reasons.
          slot: *slot
          runbook: docs/alerts.md#drivewardselftestfailed

      - alert: DrivewardSelfTestOverdue
        expr: |
          (driveward_drive_self_test_overdue == 1)
            * ignoring (host, device, model, serial, kind) group_left (host, model, serial)
          driveward_drive_info
            and on (job, instance, drive) driveward_drive_state{state=~"active|asleep"}
            unless on (job, instance, drive) alert:driveward_silenced:now{alert="DrivewardSelfTestOverdue"}
        labels:
          severity: warning
        annotations:
          summary: Drive {{ $labels.drive }} on {{ $labels.host }} is overdue for a self-test.
          description: Run `driveward status {{ $labels.drive }}` on that host for the reasons.
          slot: *slot
          runbook: docs/alerts.md#drivewardselftestoverdue

      - alert: DrivewardDriveWearingOut
        expr: |
          (
            driveward_drive_wear_used_ratio >= 0.9
              unless driveward_drive_wear_used_ratio <= driveward_drive_wear_acknowledged_ratio
          )
            * ignoring (host, device, model, serial, kind) group_left (host, model, serial)
          driveward_drive_info
            unless on (job, instance, drive) alert:driveward_silenced:now{alert="DrivewardDriveWearingOut"}
        labels:
          severity: warning
        annotations:
          summary: >-
            Drive {{ $labels.drive }} on {{ $labels.host }} has used
            {{ $value | humanizePercentage }} of its rated endurance.
          description: Run `driveward status {{ $labels.drive }}` on that host for the reasons.
          slot: *slot
          runbook: docs/alerts.md#drivewarddrivewearingout

      - alert: DrivewardHeliumLow
        expr: |
          (
            driveward_drive_helium_level_ratio <= 0.9
              unless driveward_drive_helium_level_ratio >= driveward_drive_helium_acknowledged_ratio
          )
            * ignoring (host, device, model, serial, kind) group_left (host, model, serial)
          driveward_drive_info
            and on (job, instance, drive) driveward_drive_state{state=~"active|asleep"}
            unless on (job, instance, drive) alert:driveward_silenced:now{alert="DrivewardHeliumLow"}
        labels:
          severity: warning
        annotations:
          summary: >-
            Drive {{ $labels.drive }} on {{ $labels.host }} has a helium level
            of {{ $value | humanizePercentage }}.
          description: Run `driveward status {{ $labels.drive }}` on that host for the reasons.
          slot: *slot
          runbook: docs/alerts.md#drivewardheliumlow

      - alert: DrivewardNearThreshold
        expr: |
          (
            driveward_drive_prefailure_margin_ratio <= 0.2
              unless driveward_drive_prefailure_margin_ratio >= driveward_drive_prefailure_margin_acknowledged_ratio
          )
            * ignoring (host, device, model, serial, kind) group_left (host, model, serial)
          driveward_drive_info
            and on (job, instance, drive) driveward_drive_state{state=~"active|asleep"}
            unless on (job, instance, drive) alert:driveward_silenced:now{alert="DrivewardNearThreshold"}
        labels:
          severity: warning
        annotations:
          summary: >-
            Drive {{ $labels.drive }} on {{ $labels.host }} has a pre-failure attribute
            with {{ $value | humanizePercentage }} of its margin left.
          description: Run `driveward status {{ $labels.drive }}` on that host for the reasons.
          slot: *slot
          runbook: docs/alerts.md#drivewardnearthreshold

      - alert: DrivewardDriveHot
        expr: |
          (
            driveward_drive_temperature_celsius >= 60
              and on (job, instance, drive) driveward_drive_info{kind!~"ssd|nvme"}
            or driveward_drive_temperature_celsius >= 70
              and on (job, instance, drive) driveward_drive_info{kind=~"ssd|nvme"}
          )
            * ignoring (host, device, model, serial, kind) group_left (host, model, serial)
          driveward_drive_info
            unless on (job, instance, drive) alert:driveward_silenced:now{alert="DrivewardDriveHot"}
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: Drive {{ $labels.drive }} on {{ $labels.host }} is at {{ $value }} °C.
          description: Check the fans and the air flow.
          slot: *slot
          runbook: docs/alerts.md#drivewarddrivehot

      - alert: DrivewardSparesShort
        expr: |
          driveward_model_spares_needed - driveward_model_spares_on_hand > 0
            unless on (job, instance, model_key) alert:driveward_silenced:now{alert="DrivewardSparesShort"}
        labels:
          severity: warning
        annotations:
          summary: Order {{ $value }} of {{ $labels.model_key }}.
          description: The stock does not cover the lead time. See `driveward plan`.
          runbook: docs/alerts.md#drivewardsparesshort

      - alert: DrivewardUnitReplacementDue
        expr: |
          driveward_unit_replace_by_timestamp_seconds <= time() + 14 * 86400
            unless on (job, instance, unit) alert:driveward_silenced:now{alert="DrivewardUnitReplacementDue"}
        labels:
          severity: warning
        annotations:
          summary: >-
            Replace {{ $labels.unit }} by {{ $value | humanizeTimestamp | printf "%.10s" }}.
          description: Run `driveward plan` for the reason.
          runbook: docs/alerts.md#drivewardunitreplacementdue

      # The arrays that rebuild, or have lost only drives that have paged or been replaced.
      # Ceph loses members at every reboot of a host, so its pools page only at their last copy.
      - record: array:driveward_repair:in_hand
        expr: |
          max without (state) (
            driveward_array_state{state="rebuilding"}
            or driveward_array_state{state="degraded"}
              and on (job, instance, array) driveward_array_member_info{state=~"failed|absent"}
              unless on (job, instance, array) (
                driveward_array_member_info{state=~"failed|absent"}
                  unless on (job, instance, drive) driveward_drive_state{state=~"failed|retired"}
                  unless on (job, instance, drive) driveward_drive_concern_info
              )
          )
            unless on (job, instance, array) driveward_array_info{kind="ceph"}
          or max without (state) (driveward_array_state{state=~"degraded|rebuilding"})
            and on (job, instance, array) driveward_array_info{kind="ceph"}
            and on (job, instance, array) driveward_array_redundancy_left > 0

      # It goes on while the array cannot be read, or one bad poll would page a second time.
      - alert: DrivewardArrayDegraded
        expr: |
          (
            (
              max without (state) (driveward_array_state{state=~"degraded|rebuilding|failed"})
                unless array:driveward_repair:in_hand
            )
              * ignoring (host, kind, level) group_left (host)
            driveward_array_info
            or max without (alertname, alertstate, severity) (
              ALERTS{alertname="DrivewardArrayDegraded", severity="critical"}
                and on (job, instance, array) driveward_array_state{state="unreadable"}
            )
          )
            unless on (job, instance, array) alert:driveward_silenced:now{alert="DrivewardArrayDegraded"}
        labels:
          severity: critical
        annotations:
          summary: Array {{ $labels.array }} on {{ $labels.host }} has lost a member.
          description: Run `driveward status --arrays` on that host to see which.
          runbook: docs/alerts.md#drivewardarraydegraded

      - alert: DrivewardArrayDegraded
        expr: |
          array:driveward_repair:in_hand
            * ignoring (host, kind, level) group_left (host)
          driveward_array_info
            unless on (job, instance, array) alert:driveward_silenced:now{alert="DrivewardArrayDegraded"}
        labels:
          severity: warning
        annotations:
          summary: Array {{ $labels.array }} on {{ $labels.host }} has lost a member.
          description: Run `driveward status --arrays` on that host to see which.
          runbook: docs/alerts.md#drivewardarraydegraded

      # The arrays that were sound when they vanished, as one that was exported on purpose is.
      - record: array:driveward_stopped:put_away
        expr: |
          max without (last_state) (driveward_array_stopped_info{last_state="healthy"})
            and on (job, instance, array) driveward_array_state{state="missing"}

      - alert: DrivewardArrayStopped
        expr: |
          (
            max without (last_state) (driveward_array_stopped_info)
              unless array:driveward_stopped:put_away
          )
            * ignoring (host, kind, level) group_left (host)
          driveward_array_info
            unless on (job, instance, array) alert:driveward_silenced:now{alert="DrivewardArrayStopped"}
        labels:
          severity: critical
        annotations:
          summary: Array {{ $labels.array }} on {{ $labels.host }} has stopped.
          description: Run `driveward status --arrays` on that host for the details.
          runbook: docs/alerts.md#drivewardarraystopped

      - alert: DrivewardArrayStopped
        expr: |
          array:driveward_stopped:put_away
            * ignoring (host, kind, level) group_left (host)
          driveward_array_info
            unless on (job, instance, array) alert:driveward_silenced:now{alert="DrivewardArrayStopped"}
        labels:
          severity: warning
        annotations:
          summary: Array {{ $labels.array }} on {{ $labels.host }} has stopped.
          description: Run `driveward status --arrays` on that host for the details.
          runbook: docs/alerts.md#drivewardarraystopped

      - alert: DrivewardDataLost
        expr: |
          (driveward_array_data_errors > 0)
            * ignoring (host, kind, level) group_left (host)
          driveward_array_info
            unless on (job, instance, array) alert:driveward_silenced:now{alert="DrivewardDataLost"}
        labels:
          severity: critical
        annotations:
          summary: Array {{ $labels.array }} on {{ $labels.host }} has lost data.
          description: Run `zpool status -v` on that host for the files, and restore them.
          runbook: docs/alerts.md#drivewarddatalost

      - alert: DrivewardArrayErrors
        expr: |
          (driveward_array_last_error_timestamp_seconds > time() - 7 * 86400)
            * ignoring (host, kind, level) group_left (host)
          driveward_array_info
            unless on (job, instance, array) alert:driveward_silenced:now{alert="DrivewardArrayErrors"}
        labels:
          severity: warning
        annotations:
          summary: Array {{ $labels.array }} on {{ $labels.host }} has new errors.
          description: Run `driveward status --arrays` on that host for the details.
          runbook: docs/alerts.md#drivewardarrayerrors

      - alert: DrivewardArrayUnreadable
        expr: |
          (
            max without (state) (driveward_array_state{state="unreadable"})
              unless on (job, instance) driveward_plugin_success{plugin=~"md|zfs|storcli|ssacli|btrfs|lvm|ceph|prometheus"} == 0
          )
            * ignoring (host, kind, level) group_left (host)
          driveward_array_info
            unless on (job, instance, host) host:driveward_drives_unreadable:dark
            unless on (job, instance, array) alert:driveward_silenced:now{alert="DrivewardArrayUnreadable"}
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: Array {{ $labels.array }} on {{ $labels.host }} cannot be read.
          description: Run `driveward status --arrays` on that host for the details.
          runbook: docs/alerts.md#drivewardarrayunreadable

      # Where the member's drive is known, that drive has the alert.
      - alert: DrivewardArrayMemberOut
        expr: |
          (
            max without (state) (driveward_array_state{state="healthy"})
              and on (job, instance, array) driveward_array_member_info{state=~"failed|absent", drive=""}
          )
            * ignoring (host, kind, level) group_left (host)
          driveward_array_info
            unless on (job, instance, array) alert:driveward_silenced:now{alert="DrivewardArrayMemberOut"}
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: Array {{ $labels.array }} on {{ $labels.host }} has a member that is out.
          description: Run `driveward status --arrays` on that host for the details.
          runbook: docs/alerts.md#drivewardarraymemberout

      - alert: DrivewardArrayLossRisk
        expr: |
          max without (horizon) (driveward_array_loss_probability{horizon="30d"})
            > driveward_array_loss_limit_ratio
            unless on (job, instance, array) alert:driveward_silenced:now{alert="DrivewardArrayLossRisk"}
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
            unless on (job, instance, cluster) alert:driveward_silenced:now{alert="DrivewardAvailabilityBelowTarget"}
        labels:
          severity: warning
        annotations:
          summary: Cluster {{ $labels.cluster }} is expected to miss its availability target.
          description: Run `driveward availability` for what would help most.
          runbook: docs/alerts.md#drivewardavailabilitybelowtarget

      - alert: DrivewardFaultTreeUnsolved
        expr: |
          driveward_fault_tree_solved == 0
            unless on (job, instance, tree) alert:driveward_silenced:now{alert="DrivewardFaultTreeUnsolved"}
        labels:
          severity: warning
        annotations:
          summary: The fault tree {{ $labels.tree }} has no figure.
          description: Run `driveward fault-tree` on it for the cause.
          runbook: docs/alerts.md#drivewardfaulttreeunsolved

      # Two runs in a row, at the usual interval.
      - alert: DrivewardPluginFailing
        expr: |
          driveward_plugin_success == 0 unless driveward_plugin_blocked
            unless on (job, instance, plugin) alert:driveward_silenced:now{alert="DrivewardPluginFailing"}
        for: 45m
        labels:
          severity: warning
        annotations:
          summary: The plugin {{ $labels.plugin }} on {{ $labels.instance }} is failing.
          description: See `journalctl -u driveward` for the cause.
          runbook: docs/alerts.md#drivewardpluginfailing

      - alert: DrivewardStoreFailing
        expr: |
          driveward_store_success == 0
            unless on (job, instance) alert:driveward_silenced:now{alert="DrivewardStoreFailing"}
        for: 45m
        labels:
          severity: warning
        annotations:
          summary: The store of driveward on {{ $labels.instance }} is failing.
          description: History is being lost. See `journalctl -u driveward` for the cause.
          runbook: docs/alerts.md#drivewardstorefailing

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
