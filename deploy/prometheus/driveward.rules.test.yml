# promtool test rules driveward.rules.test.yml. Time starts at 0, which is 1970-01-01.

rule_files: [driveward.rules.yml]

tests:
  - name: a drive pages only while it is failed, whatever its device is called
    interval: 1m
    input_series:
      - series: driveward_drive_state{job="driveward",instance="a",drive="D1",state="active"}
        values: 1x4 stale
      - series: driveward_drive_state{job="driveward",instance="a",drive="D1",state="failed"}
        values: _x5 1x9 stale
      - series: driveward_drive_state{job="driveward",instance="a",drive="D1",state="retired"}
        values: _x15 1x5
      - series: driveward_drive_info{job="driveward",instance="a",drive="D1",host="nas",device="/dev/sda",model="M",serial="1",kind="hdd"}
        values: 1x9 stale
      - series: driveward_drive_info{job="driveward",instance="a",drive="D1",host="nas",device="/dev/sdc",model="M",serial="1",kind="hdd"}
        values: _x10 1x10
      - series: driveward_drive_state{job="driveward",instance="a",drive="D2",state="missing"}
        values: 1x20
      - series: driveward_drive_info{job="driveward",instance="a",drive="D2",host="nas",device="/dev/sdb",model="M",serial="2",kind="hdd"}
        values: 1x20
    alert_rule_test:
      - {alertname: DrivewardDriveFailing, eval_time: 4m}
      - alertname: DrivewardDriveFailing
        eval_time: 5m
        exp_alerts: &failing
          - exp_labels: {severity: critical, job: driveward, instance: a, drive: D1, state: failed, host: nas, model: M, serial: "1"}
            exp_annotations:
              summary: Drive D1 on nas is failing.
              description: >-
                The drive says so itself, or its failure was recorded. Check its array, replace it,
                and run `driveward record replacement D1`.
              slot: unknown
              runbook: docs/alerts.md#drivewarddrivefailing
      - {alertname: DrivewardDriveFailing, eval_time: 12m, exp_alerts: *failing}
      - {alertname: DrivewardDriveFailing, eval_time: 16m}

  - name: a replacement is due from two weeks before its date, and stays due after it
    interval: 4m
    input_series:
      - series: driveward_drive_replace_by_timestamp_seconds{job="driveward",instance="a",drive="D1"}
        values: 1213200x30 0x10 # 14 days and an hour; later, the past.
      - series: driveward_drive_info{job="driveward",instance="a",drive="D1",host="nas",device="/dev/sda",model="M",serial="1",kind="hdd"}
        values: 1x41
      - series: driveward_drive_info{job="driveward",instance="a",drive="D2",host="nas",device="/dev/sdb",model="M",serial="2",kind="hdd"}
        values: 1x41
    alert_rule_test:
      - {alertname: DrivewardReplacementDue, eval_time: 59m}
      - alertname: DrivewardReplacementDue
        eval_time: 61m
        exp_alerts:
          - exp_labels: &due {severity: warning, job: driveward, instance: a, drive: D1, host: nas, model: M, serial: "1"}
            exp_annotations:
              summary: Replace drive D1 on nas by 1970-01-15.
              description: Run `driveward status D1` on that host for the reasons.
              slot: unknown
              runbook: docs/alerts.md#drivewardreplacementdue
      - alertname: DrivewardReplacementDue
        eval_time: 150m
        exp_alerts:
          - exp_labels: *due
            exp_annotations:
              summary: Replace drive D1 on nas by 1970-01-01.
              description: Run `driveward status D1` on that host for the reasons.
              slot: unknown
              runbook: docs/alerts.md#drivewardreplacementdue

  - name: a restart is not silence, nor is another exporter's outage, but staying down is
    interval: 1m
    input_series:
      - series: up{job="storage",instance="a"}
        values: 1x9 0x4 1x9 0x30
      - series: driveward_build_info{job="storage",instance="a",version="1"}
        values: 1x9 stale _x4 1x9 stale
      - series: driveward_last_round_timestamp_seconds{job="storage",instance="a"}
        values: 0x9 stale _x4 900x9 stale
      - series: up{job="node",instance="a"}
        values: 0x55
    alert_rule_test:
      - {alertname: DrivewardSilent, eval_time: 14m}
      - {alertname: DrivewardSilent, eval_time: 38m}
      - alertname: DrivewardSilent
        eval_time: 41m
        exp_alerts:
          - exp_labels: {severity: warning, job: storage, instance: a}
            exp_annotations: &silent
              summary: driveward is silent on a.
              description: Its drives are not being watched. See `journalctl -u driveward`.
              runbook: docs/alerts.md#drivewardsilent

  - name: a daemon that answers with old findings is silent
    interval: 1m
    input_series:
      - series: up{job="driveward",instance="a"}
        values: 1x140
      - series: driveward_build_info{job="driveward",instance="a",version="1"}
        values: 1x140
      - series: driveward_last_round_timestamp_seconds{job="driveward",instance="a"}
        values: 0x140
    alert_rule_test:
      - {alertname: DrivewardSilent, eval_time: 130m}
      - alertname: DrivewardSilent
        eval_time: 137m
        exp_alerts:
          - exp_labels: {severity: warning, job: driveward, instance: a}
            exp_annotations: *silent

  - name: rules without any daemon to scrape are silence too
    interval: 1m
    input_series:
      - series: up{job="node",instance="a"}
        values: 1x20
    alert_rule_test:
      - {alertname: DrivewardSilent, eval_time: 10m}
      - alertname: DrivewardSilent
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: driveward is silent.
              description: Its drives are not being watched. See `journalctl -u driveward`.
              runbook: docs/alerts.md#drivewardsilent

  - name: a unit is announced 14 days before its date
    interval: 1m
    input_series:
      - series: driveward_unit_replace_by_timestamp_seconds{unit="jbod-1"}
        values: 1210200x20
    alert_rule_test:
      - {alertname: DrivewardUnitReplacementDue, eval_time: 9m}
      - alertname: DrivewardUnitReplacementDue
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, unit: jbod-1}
            exp_annotations:
              summary: Replace jbod-1 by 1970-01-15.
              description: Run `driveward plan` for the reason.
              runbook: docs/alerts.md#drivewardunitreplacementdue

  - name: an array pages for the loss of a member, and only warns while it rebuilds
    interval: 1m
    input_series:
      - series: driveward_array_info{array="md0",host="nas",kind="md",level="raid5"}
        values: 1x9
      - series: driveward_array_state{array="md0",state="healthy"}
        values: 1 1 stale _ _ _ 1 1
      - series: driveward_array_state{array="md0",state="degraded"}
        values: _ _ 1 1 stale
      - series: driveward_array_state{array="md0",state="rebuilding"}
        values: _ _ _ _ 1 1 stale
      - series: driveward_array_loss_probability{array="md0",horizon="30d"}
        values: 0.001 0.001 0.05x3 0.001 0.001
      - series: driveward_array_loss_limit_ratio{array="md0"}
        values: 0.01x9
    alert_rule_test:
      - {alertname: DrivewardArrayDegraded, eval_time: 1m}
      - {alertname: DrivewardArrayLossRisk, eval_time: 1m}
      - alertname: DrivewardArrayDegraded
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, array: md0, host: nas}
            exp_annotations: &degraded
              summary: Array md0 on nas has lost a member.
              description: Run `driveward status --arrays` on that host to see which.
              runbook: docs/alerts.md#drivewardarraydegraded
      - alertname: DrivewardArrayDegraded
        eval_time: 5m
        exp_alerts:
          - {exp_labels: {severity: warning, array: md0, host: nas}, exp_annotations: *degraded}
      - alertname: DrivewardArrayLossRisk
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, array: md0}
            exp_annotations:
              summary: Array md0 has a 5% chance of losing data within 30 days.
              description: Run `driveward plan` for what to replace first.
              runbook: docs/alerts.md#drivewardarraylossrisk
      - {alertname: DrivewardArrayDegraded, eval_time: 7m}
      - {alertname: DrivewardArrayLossRisk, eval_time: 7m}

  - name: a cluster misses its target by its estimate, and not by its upper bound
    interval: 1m
    input_series:
      - series: driveward_cluster_unavailability_ratio{cluster="objects",bound="upper"}
        values: 0.01x3
      - series: driveward_cluster_unavailability_ratio{cluster="objects",bound="estimate"}
        values: 0.0001 0.0001 0.002 0.002
      - series: driveward_cluster_unavailability_target_ratio{cluster="objects"}
        values: 0.001x3
    alert_rule_test:
      - {alertname: DrivewardAvailabilityBelowTarget, eval_time: 1m}
      - alertname: DrivewardAvailabilityBelowTarget
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, cluster: objects}
            exp_annotations:
              summary: Cluster objects is expected to miss its availability target.
              description: Run `driveward availability` for what would help most.
              runbook: docs/alerts.md#drivewardavailabilitybelowtarget

  - name: a replacement is overdue a week after its date
    interval: 1m
    input_series:
      - series: driveward_drive_info{drive="D1",host="nas",kind="hdd"}
        values: 1x200
      - series: driveward_drive_replace_by_timestamp_seconds{drive="D1"}
        values: "-604200x20"
    alert_rule_test:
      - {alertname: DrivewardReplacementOverdue, eval_time: 9m}
      - alertname: DrivewardReplacementOverdue
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, drive: D1, host: nas}
            exp_annotations:
              summary: Drive D1 on nas was to be replaced by 1969-12-25.
              description: Run `driveward status D1` on that host for the reasons.
              slot: unknown
              runbook: docs/alerts.md#drivewardreplacementoverdue

  - name: a drive that is away for one poll is not missing, but one that stays away is
    interval: 1m
    input_series:
      - series: driveward_drive_info{drive="D1",host="nas",kind="hdd"}
        values: 1x200
      - series: driveward_drive_state{drive="D1",state="missing"}
        values: 1x30 stale _x28 1x100
    alert_rule_test:
      - {alertname: DrivewardDriveMissing, eval_time: 30m}
      - {alertname: DrivewardDriveMissing, eval_time: 110m}
      - alertname: DrivewardDriveMissing
        eval_time: 125m
        exp_alerts:
          - exp_labels: {severity: warning, drive: D1, host: nas}
            exp_annotations:
              summary: Drive D1 on nas has vanished.
              description: If it was pulled, run `driveward record replacement D1`.
              slot: unknown
              runbook: docs/alerts.md#drivewarddrivemissing

  - name: an unreadable drive is one alert, and so is a dark host
    interval: 1m
    input_series:
      - series: driveward_drive_info{drive="D1",host="nas",kind="hdd"}
        values: 1x200
      - series: driveward_drive_state{drive="D1",state="unreadable"}
        values: 1x200
      - series: driveward_drive_info{drive="D2",host="nas",kind="hdd"}
        values: 1x200
      - series: driveward_drive_state{drive="D2",state="asleep"}
        values: 1x200
      - series: driveward_drive_info{drive="D3",host="dark",kind="hdd"}
        values: 1x200
      - series: driveward_drive_state{drive="D3",state="unreadable"}
        values: 1x200
      - series: driveward_drive_info{drive="D4",host="dark",kind="hdd"}
        values: 1x200
      - series: driveward_drive_state{drive="D4",state="unreadable"}
        values: 1x200
    alert_rule_test:
      - {alertname: DrivewardDriveUnreadable, eval_time: 59m}
      - {alertname: DrivewardHostUnreadable, eval_time: 59m}
      - alertname: DrivewardDriveUnreadable
        eval_time: 61m
        exp_alerts:
          - exp_labels: {severity: warning, drive: D1, host: nas}
            exp_annotations:
              summary: Drive D1 on nas cannot be read.
              description: Run `driveward status D1` on that host for the reasons.
              slot: unknown
              runbook: docs/alerts.md#drivewarddriveunreadable
      - alertname: DrivewardHostUnreadable
        eval_time: 61m
        exp_alerts:
          - exp_labels: {severity: warning, host: dark}
            exp_annotations:
              summary: None of 2 drives on dark can be read.
              description: Check that the host is up, and then its controller.
              runbook: docs/alerts.md#drivewardhostunreadable

  - name: a collector that keeps failing is one alert for all its drives
    interval: 1m
    input_series:
      - series: driveward_drive_info{instance="a",drive="D1",host="nas",kind="hdd"}
        values: 1x200
      - series: driveward_drive_state{instance="a",drive="D1",state="unreadable"}
        values: 1x200
      - series: driveward_drive_info{instance="a",drive="D2",host="nas",kind="hdd"}
        values: 1x200
      - series: driveward_drive_state{instance="a",drive="D2",state="unreadable"}
        values: 1x200
      - series: driveward_drive_info{instance="a",drive="D3",host="other",kind="hdd"}
        values: 1x200
      - series: driveward_drive_state{instance="a",drive="D3",state="unreadable"}
        values: 1x200
      - series: driveward_plugin_success{instance="a",plugin="prometheus"}
        values: 0x200
      - series: driveward_plugin_success{instance="a",plugin="md"}
        values: 0x30 1x170
    alert_rule_test:
      - {alertname: DrivewardPluginFailing, eval_time: 44m}
      - {alertname: DrivewardDriveUnreadable, eval_time: 90m}
      - {alertname: DrivewardHostUnreadable, eval_time: 90m}
      - alertname: DrivewardPluginFailing
        eval_time: 90m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, plugin: prometheus}
            exp_annotations:
              summary: The plugin prometheus on a is failing.
              description: See `journalctl -u driveward` for the cause.
              runbook: docs/alerts.md#drivewardpluginfailing

  - name: a store that fails for one poll stays quiet
    interval: 1m
    input_series:
      - series: driveward_store_success{instance="a"}
        values: 0x30 1x29 0x60
    alert_rule_test:
      - {alertname: DrivewardStoreFailing, eval_time: 100m}
      - alertname: DrivewardStoreFailing
        eval_time: 110m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: The store of driveward on a is failing.
              description: History is being lost. See `journalctl -u driveward` for the cause.
              runbook: docs/alerts.md#drivewardstorefailing

  - name: a fault tree without a figure
    interval: 1m
    input_series:
      - series: driveward_fault_tree_solved{tree="pool"}
        values: 1x9 0x9
    alert_rule_test:
      - {alertname: DrivewardFaultTreeUnsolved, eval_time: 9m}
      - alertname: DrivewardFaultTreeUnsolved
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, tree: pool}
            exp_annotations:
              summary: The fault tree pool has no figure.
              description: Run `driveward fault-tree` on it for the cause.
              runbook: docs/alerts.md#drivewardfaulttreeunsolved

  - name: defects that come and go stay quiet, and those that stay do not
    interval: 1m
    input_series:
      - series: driveward_drive_info{drive="D1",host="nas",kind="hdd"}
        values: 1x200
      - series: driveward_drive_new_defects{drive="D1"}
        values: 8x30 0x29 8x70 0x10
    alert_rule_test:
      - {alertname: DrivewardCountersGrowing, eval_time: 30m}
      - {alertname: DrivewardCountersGrowing, eval_time: 110m}
      - alertname: DrivewardCountersGrowing
        eval_time: 125m
        exp_alerts:
          - exp_labels: {severity: warning, drive: D1, host: nas}
            exp_annotations:
              summary: Drive D1 on nas has 8 new defects.
              description: Run `driveward status D1` on that host for the reasons.
              slot: unknown
              runbook: docs/alerts.md#drivewardcountersgrowing
      - {alertname: DrivewardCountersGrowing, eval_time: 135m}

  - name: old errors on a link stay quiet, and new ones do until they are acknowledged
    interval: 1m
    input_series:
      - series: driveward_drive_info{drive="D1",host="nas",kind="hdd"}
        values: 1x200
      - series: driveward_drive_crc_errors_total{drive="D1"}
        values: 5000x200
      - series: driveward_drive_info{drive="D2",host="nas",kind="hdd"}
        values: 1x200
      - series: driveward_drive_crc_errors_total{drive="D2"}
        values: 7x70 90x130
      - series: driveward_drive_event_timestamp_seconds{drive="D2",event="acknowledgement"}
        values: _x150 9000x50
    alert_rule_test:
      - {alertname: DrivewardLinkErrorsGrowing, eval_time: 70m}
      - alertname: DrivewardLinkErrorsGrowing
        eval_time: 140m
        exp_alerts:
          - exp_labels: {severity: warning, drive: D2, host: nas}
            exp_annotations:
              summary: Drive D2 on nas has new errors on its link.
              description: Reseat or replace its cable. The drive itself is seldom at fault.
              slot: unknown
              runbook: docs/alerts.md#drivewardlinkerrorsgrowing
      - {alertname: DrivewardLinkErrorsGrowing, eval_time: 155m}

  - name: a failed self-test fires until one passes, or it is acknowledged
    interval: 1m
    input_series:
      - series: driveward_drive_info{drive="D1",host="nas",kind="hdd"}
        values: 1x200
      - series: driveward_drive_state{drive="D1",state="active"}
        values: 1x200
      - series: driveward_drive_self_test_failed{drive="D1"}
        values: 0 1 0 1
      - series: driveward_drive_event_timestamp_seconds{drive="D1",event="acknowledgement"}
        values: _ _ _ 180
    alert_rule_test:
      - {alertname: DrivewardSelfTestFailed, eval_time: 0m}
      - alertname: DrivewardSelfTestFailed
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: warning, drive: D1, host: nas}
            exp_annotations:
              summary: Drive D1 on nas has failed a self-test.
              description: Run `driveward status D1` on that host for the reasons.
              slot: unknown
              runbook: docs/alerts.md#drivewardselftestfailed
      - {alertname: DrivewardSelfTestFailed, eval_time: 2m}
      - {alertname: DrivewardSelfTestFailed, eval_time: 3m}

  - name: wear that is acknowledged stays quiet until its next step
    interval: 1m
    input_series:
      - series: driveward_drive_info{drive="D1",host="nas",kind="nvme"}
        values: 1x200
      - series: driveward_drive_wear_used_ratio{drive="D1"}
        values: 0.89 0.9 0.9 0.91
      - series: driveward_drive_wear_acknowledged_ratio{drive="D1"}
        values: _ _ 0.9 0.9
    alert_rule_test:
      - {alertname: DrivewardDriveWearingOut, eval_time: 0m}
      - alertname: DrivewardDriveWearingOut
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: warning, drive: D1, host: nas}
            exp_annotations:
              summary: Drive D1 on nas has used 90% of its rated endurance.
              description: Run `driveward status D1` on that host for the reasons.
              slot: unknown
              runbook: docs/alerts.md#drivewarddrivewearingout
      - {alertname: DrivewardDriveWearingOut, eval_time: 2m}
      - alertname: DrivewardDriveWearingOut
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, drive: D1, host: nas}
            exp_annotations:
              summary: Drive D1 on nas has used 91% of its rated endurance.
              description: Run `driveward status D1` on that host for the reasons.
              slot: unknown
              runbook: docs/alerts.md#drivewarddrivewearingout

  - name: what is hot for a hard drive is not for flash
    interval: 1m
    input_series:
      - series: driveward_drive_info{drive="D1",host="nas",kind="hdd"}
        values: 1x200
      - series: driveward_drive_temperature_celsius{drive="D1"}
        values: 62x70
      - series: driveward_drive_info{drive="D2",host="nas",kind="nvme"}
        values: 1x200
      - series: driveward_drive_temperature_celsius{drive="D2"}
        values: 62x70
    alert_rule_test:
      - {alertname: DrivewardDriveHot, eval_time: 59m}
      - alertname: DrivewardDriveHot
        eval_time: 61m
        exp_alerts:
          - exp_labels: {severity: warning, drive: D1, host: nas}
            exp_annotations:
              summary: Drive D1 on nas is at 62 °C.
              description: Check the fans and the air flow.
              slot: unknown
              runbook: docs/alerts.md#drivewarddrivehot

  - name: spares are short only where the stock is known
    interval: 1m
    input_series:
      - series: driveward_model_spares_needed{model_key="M"}
        values: 2 5
      - series: driveward_model_spares_on_hand{model_key="M"}
        values: 2 2
      - series: driveward_model_spares_needed{model_key="N"}
        values: 9 9
    alert_rule_test:
      - {alertname: DrivewardSparesShort, eval_time: 0m}
      - alertname: DrivewardSparesShort
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: warning, model_key: M}
            exp_annotations:
              summary: Order 3 of M.
              description: The stock does not cover the lead time. See `driveward plan`.
              runbook: docs/alerts.md#drivewardsparesshort

  - name: an array does not page again for a failing drive, but does for a second loss
    interval: 1m
    input_series:
      - series: driveward_array_info{array="md0",host="nas"}
        values: 1x3
      - series: driveward_array_state{array="md0",state="degraded"}
        values: 1x3
      - series: driveward_array_member_info{array="md0",member="sda",drive="D1",state="failed"}
        values: 1x3
      - series: driveward_drive_state{drive="D1",state="failed"}
        values: 1x3
      - series: driveward_array_member_info{array="md0",member="sdb",drive="D2",state="absent"}
        values: _ _ 1 1
    alert_rule_test:
      - alertname: DrivewardArrayDegraded
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: warning, array: md0, host: nas}
            exp_annotations:
              summary: Array md0 on nas has lost a member.
              description: Run `driveward status --arrays` on that host to see which.
              runbook: docs/alerts.md#drivewardarraydegraded
      - alertname: DrivewardArrayDegraded
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: critical, array: md0, host: nas}
            exp_annotations:
              summary: Array md0 on nas has lost a member.
              description: Run `driveward status --arrays` on that host to see which.
              runbook: docs/alerts.md#drivewardarraydegraded

  - name: a degraded array that cannot be read for a while has not recovered
    interval: 1m
    input_series:
      - series: driveward_array_info{array="md0",host="nas"}
        values: 1x20
      - series: driveward_array_state{array="md0",state="degraded"}
        values: 1 1 stale
      - series: driveward_array_state{array="md0",state="unreadable"}
        values: _ _ 1x12 stale
    alert_rule_test:
      - alertname: DrivewardArrayDegraded
        eval_time: 12m
        exp_alerts:
          - {exp_labels: {severity: critical, array: md0, host: nas}, exp_annotations: *degraded}
      - {alertname: DrivewardArrayDegraded, eval_time: 17m}

  - name: helium and a pre-failure margin warn as they fall, and again below what was accepted
    interval: 1m
    input_series:
      - series: driveward_drive_info{drive="D1",host="nas"}
        values: 1x3
      - series: driveward_drive_state{drive="D1",state="active"}
        values: 1x3
      - series: driveward_drive_helium_level_ratio{drive="D1"}
        values: 0.91 0.8 0.8 0.7
      - series: driveward_drive_helium_acknowledged_ratio{drive="D1"}
        values: _ _ 0.8 0.8
      - series: driveward_drive_prefailure_margin_ratio{drive="D1"}
        values: 0.21 0.2 0.2 0.1
      - series: driveward_drive_prefailure_margin_acknowledged_ratio{drive="D1"}
        values: _ _ 0.2 0.2
    alert_rule_test:
      - {alertname: DrivewardHeliumLow, eval_time: 0m}
      - {alertname: DrivewardHeliumLow, eval_time: 2m}
      - alertname: DrivewardHeliumLow
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, drive: D1, host: nas}
            exp_annotations:
              summary: Drive D1 on nas has a helium level of 70%.
              description: Run `driveward status D1` on that host for the reasons.
              slot: unknown
              runbook: docs/alerts.md#drivewardheliumlow
      - {alertname: DrivewardNearThreshold, eval_time: 0m}
      - {alertname: DrivewardNearThreshold, eval_time: 2m}
      - alertname: DrivewardNearThreshold
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, drive: D1, host: nas}
            exp_annotations:
              summary: Drive D1 on nas has a pre-failure attribute with 10% of its margin left.
              description: Run `driveward status D1` on that host for the reasons.
              slot: unknown
              runbook: docs/alerts.md#drivewardnearthreshold

  - name: an array that does not start pages, and a sound one that vanishes warns
    interval: 1m
    input_series:
      - series: driveward_array_info{array="tank",host="nas"}
        values: 1x200
      - series: driveward_array_state{array="tank",state="inactive"}
        values: 1 1 stale
      - series: driveward_array_state{array="tank",state="missing"}
        values: _ _ 1 1
      - series: driveward_array_stopped_info{array="tank",last_state="healthy"}
        values: _ 1 1 stale
      - series: driveward_array_stopped_info{array="tank",last_state="degraded"}
        values: _ _ _ 1
    alert_rule_test:
      - {alertname: DrivewardArrayStopped, eval_time: 0m}
      - alertname: DrivewardArrayStopped
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: critical, array: tank, host: nas}
            exp_annotations:
              summary: Array tank on nas has stopped.
              description: Run `driveward status --arrays` on that host for the details.
              runbook: docs/alerts.md#drivewardarraystopped
      - alertname: DrivewardArrayStopped
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: warning, array: tank, host: nas}
            exp_annotations:
              summary: Array tank on nas has stopped.
              description: Run `driveward status --arrays` on that host for the details.
              runbook: docs/alerts.md#drivewardarraystopped
      - alertname: DrivewardArrayStopped
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, array: tank, host: nas}
            exp_annotations:
              summary: Array tank on nas has stopped.
              description: Run `driveward status --arrays` on that host for the details.
              runbook: docs/alerts.md#drivewardarraystopped

  - name: lost data pages, and other errors warn for a week
    interval: 1m
    input_series:
      - series: driveward_array_info{array="tank",host="nas"}
        values: 1x200
      - series: driveward_array_data_errors{array="tank"}
        values: 0 3
      - series: driveward_array_last_error_timestamp_seconds{array="tank"}
        values: -604700x5 # 100 s short of a week ago.
    alert_rule_test:
      - {alertname: DrivewardDataLost, eval_time: 0m}
      - alertname: DrivewardDataLost
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: critical, array: tank, host: nas}
            exp_annotations:
              summary: Array tank on nas has lost data.
              description: Run `zpool status -v` on that host for the files, and restore them.
              runbook: docs/alerts.md#drivewarddatalost
      - alertname: DrivewardArrayErrors
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: warning, array: tank, host: nas}
            exp_annotations:
              summary: Array tank on nas has new errors.
              description: Run `driveward status --arrays` on that host for the details.
              runbook: docs/alerts.md#drivewardarrayerrors
      - {alertname: DrivewardArrayErrors, eval_time: 2m}

  - name: an array that cannot be read warns after an hour, unless its collector has failed
    interval: 4m
    input_series:
      - series: driveward_array_info{array="tank",host="nas"}
        values: 1x200
      - series: driveward_array_state{array="tank",state="unreadable"}
        values: 1x20
      - series: driveward_plugin_success{plugin="zfs"}
        values: 1x16 0x3
    alert_rule_test:
      - {alertname: DrivewardArrayUnreadable, eval_time: 59m}
      - alertname: DrivewardArrayUnreadable
        eval_time: 61m
        exp_alerts:
          - exp_labels: {severity: warning, array: tank, host: nas}
            exp_annotations:
              summary: Array tank on nas cannot be read.
              description: Run `driveward status --arrays` on that host for the details.
              runbook: docs/alerts.md#drivewardarrayunreadable
      - {alertname: DrivewardArrayUnreadable, eval_time: 70m}

  - name: a member that a spare stands in for warns, if its drive is not known
    interval: 4m
    input_series:
      - series: driveward_array_info{array="tank",host="nas"}
        values: 1x200
      - series: driveward_array_state{array="tank",state="healthy"}
        values: 1x20
      - series: driveward_array_member_info{array="tank",member="sda",state="failed"}
        values: 1x16 stale
      - series: driveward_array_member_info{array="tank",member="sdb",drive="D2",state="failed"}
        values: 1x20
    alert_rule_test:
      - {alertname: DrivewardArrayMemberOut, eval_time: 59m}
      - alertname: DrivewardArrayMemberOut
        eval_time: 61m
        exp_alerts:
          - exp_labels: {severity: warning, array: tank, host: nas}
            exp_annotations:
              summary: Array tank on nas has a member that is out.
              description: Run `driveward status --arrays` on that host for the details.
              runbook: docs/alerts.md#drivewardarraymemberout
      - {alertname: DrivewardArrayMemberOut, eval_time: 70m}

  - name: a leap pages with its slot, except while it is snoozed
    interval: 1m
    input_series:
      - series: driveward_drive_info{job="driveward",instance="a",drive="D1",host="nas",device="/dev/sda",model="M",serial="1",kind="hdd"}
        values: 1x100
      - series: driveward_drive_leap_defects{job="driveward",instance="a",drive="D1"}
        values: 0x4 3499x30
      - series: driveward_drive_slot_info{job="driveward",instance="a",drive="D1",slot="slot 4",label="top left"}
        values: 1x40
      - series: driveward_alert_silenced_until_timestamp_seconds{job="driveward",instance="a",alert="DrivewardDriveWorsening",subject="D1"}
        values: _x10 1200x30
    alert_rule_test:
      - {alertname: DrivewardDriveWorsening, eval_time: 4m}
      - alertname: DrivewardDriveWorsening
        eval_time: 6m
        exp_alerts: &leap
          - exp_labels: {severity: critical, job: driveward, instance: a, drive: D1, host: nas, model: M, serial: "1"}
            exp_annotations:
              summary: Drive D1 on nas gained 3499 defects in a day.
              description: Run `driveward status D1` on that host for the reasons.
              slot: slot 4 (top left)
              runbook: docs/alerts.md#drivewarddriveworsening
      - {alertname: DrivewardDriveWorsening, eval_time: 15m}
      - {alertname: DrivewardDriveWorsening, eval_time: 22m, exp_alerts: *leap}

  - name: a sick drive that vanishes pages at once, and its swap then only asks
    interval: 1m
    input_series:
      - series: driveward_drive_info{job="driveward",instance="a",drive="D1",host="nas",device="/dev/sda",model="M",serial="1",kind="hdd"}
        values: 1x100
      - series: driveward_drive_state{job="driveward",instance="a",drive="D1",state="missing"}
        values: _x5 1x70 stale
      - series: driveward_drive_concern_info{job="driveward",instance="a",drive="D1",concern="vanished_sick"}
        values: _x5 1x70 stale
      - series: driveward_drive_concern_info{job="driveward",instance="a",drive="D1",concern="swap_unconfirmed"}
        values: _x76 1x9
    alert_rule_test:
      - {alertname: DrivewardSickDriveMissing, eval_time: 4m}
      - alertname: DrivewardSickDriveMissing
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, job: driveward, instance: a, drive: D1, host: nas, model: M, serial: "1"}
            exp_annotations:
              summary: Drive D1 on nas was very sick, and has vanished.
              description: Run `driveward record replacement D1` on that host, with --failed if it had failed.
              slot: unknown
              runbook: docs/alerts.md#drivewardsickdrivemissing
      - {alertname: DrivewardDriveMissing, eval_time: 70m}
      - {alertname: DrivewardSwapUnconfirmed, eval_time: 70m}
      - alertname: DrivewardSwapUnconfirmed
        eval_time: 80m
        exp_alerts:
          - exp_labels: {severity: warning, job: driveward, instance: a, drive: D1, host: nas, model: M, serial: "1"}
            exp_annotations:
              summary: Drive D1 on nas was swapped. Had it failed?
              description: Run `driveward record replacement D1` on that host, with --failed if it had failed.
              slot: unknown
              runbook: docs/alerts.md#drivewardswapunconfirmed
      - {alertname: DrivewardSickDriveMissing, eval_time: 80m}

  - name: the failure of a drive that is out already pages nobody
    interval: 1m
    input_series:
      - series: driveward_drive_info{job="driveward",instance="a",drive="D1",host="nas",device="/dev/sda",model="M",serial="1",kind="hdd"}
        values: 1x100
      - series: driveward_drive_state{job="driveward",instance="a",drive="D1",state="failed"}
        values: 1x9
      - series: driveward_drive_concern_info{job="driveward",instance="a",drive="D1",concern="gone_as_recorded"}
        values: 1x9
    alert_rule_test:
      - alertname: DrivewardDriveFailing
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, job: driveward, instance: a, drive: D1, host: nas, model: M, serial: "1"}
            exp_annotations:
              summary: Drive D1 on nas has failed, and is gone.
              description: Once it has a successor, run `driveward record replacement D1`.
              slot: unknown
              runbook: docs/alerts.md#drivewarddrivefailing

  - name: a replaced drive that still answers is a doubt about the record
    interval: 1m
    input_series:
      - series: driveward_drive_info{job="driveward",instance="a",drive="D1",host="nas",device="/dev/sda",model="M",serial="1",kind="hdd"}
        values: 1x100
      - series: driveward_drive_concern_info{job="driveward",instance="a",drive="D1",concern="still_answers"}
        values: _x5 1x9
    alert_rule_test:
      - {alertname: DrivewardReplacedDriveAnswers, eval_time: 4m}
      - alertname: DrivewardReplacedDriveAnswers
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, job: driveward, instance: a, drive: D1, host: nas, model: M, serial: "1"}
            exp_annotations:
              summary: Drive D1 on nas is recorded as replaced, but still answers.
              description: If that was another drive, run `driveward record correction D1`.
              slot: unknown
              runbook: docs/alerts.md#drivewardreplaceddriveanswers

  - name: a removable drive is not missed, nor is a plugin that only waits for another
    interval: 1m
    input_series:
      - series: driveward_drive_info{job="driveward",instance="a",drive="D1",host="nas",device="/dev/sda",model="M",serial="1",kind="hdd"}
        values: 1x100
      - series: driveward_drive_state{job="driveward",instance="a",drive="D1",state="missing"}
        values: 1x90
      - series: driveward_drive_removable{job="driveward",instance="a",drive="D1"}
        values: 1x90
      - series: driveward_plugin_success{job="driveward",instance="a",plugin="risk"}
        values: 0x90
      - series: driveward_plugin_blocked{job="driveward",instance="a",plugin="risk"}
        values: 1x90
    alert_rule_test:
      - {alertname: DrivewardDriveMissing, eval_time: 80m}
      - {alertname: DrivewardPluginFailing, eval_time: 80m}

  - name: a self-test that is overdue warns
    interval: 1m
    input_series:
      - series: driveward_drive_info{job="driveward",instance="a",drive="D1",host="nas",device="/dev/sda",model="M",serial="1",kind="hdd"}
        values: 1x9
      - series: driveward_drive_state{job="driveward",instance="a",drive="D1",state="active"}
        values: 1x9
      - series: driveward_drive_self_test_overdue{job="driveward",instance="a",drive="D1"}
        values: 0x4 1x4
    alert_rule_test:
      - {alertname: DrivewardSelfTestOverdue, eval_time: 4m}
      - alertname: DrivewardSelfTestOverdue
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, job: driveward, instance: a, drive: D1, host: nas, model: M, serial: "1"}
            exp_annotations:
              summary: Drive D1 on nas is overdue for a self-test.
              description: Run `driveward status D1` on that host for the reasons.
              slot: unknown
              runbook: docs/alerts.md#drivewardselftestoverdue
