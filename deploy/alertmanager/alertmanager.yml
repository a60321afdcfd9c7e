# An example for driveward's alerts, from Prometheus or from the `alertmanager` notifier.
# Put in your own receivers, or copy the routes and inhibitions into the config that you have.

route:
  receiver: tickets
  # Long enough for the alerts of one fault to arrive together, so that the inhibitions hold.
  group_wait: 30s
  group_interval: 5m
  routes:
    # One page for a host, however many of its arrays a drive was in.
    - matchers: [alertname =~ "Driveward.*", severity = "critical"]
      receiver: pager
      group_by: [host]
      repeat_interval: 12h
    # One ticket for each kind of trouble: a hot room or a bad batch is not one for each drive.
    - matchers: [alertname =~ "Driveward.*"]
      receiver: tickets
      group_by: [alertname]
      repeat_interval: 4d

# The gravest alert on a drive or an array stands for the rest.
inhibit_rules:
  - source_matchers: [alertname = "DrivewardDriveFailing"]
    target_matchers:
      - alertname =~ "Driveward(ReplacementOverdue|ReplacementDue|DriveWorsening|SelfTestOverdue|DriveHot|CountersGrowing|DriveWearingOut|SelfTestFailed|HeliumLow|NearThreshold|LinkErrorsGrowing)"
    equal: [instance, drive]
  - source_matchers: [alertname = "DrivewardReplacementOverdue"]
    target_matchers: [alertname = "DrivewardReplacementDue"]
    equal: [instance, drive]
  - source_matchers: [alertname = "DrivewardReplacementDue"]
    target_matchers: [alertname =~ "Driveward(CountersGrowing|DriveWearingOut|SelfTestFailed|HeliumLow|NearThreshold)"]
    equal: [instance, drive]
  - source_matchers: [alertname = "DrivewardArrayDegraded"]
    target_matchers: [alertname = "DrivewardArrayLossRisk"]
    equal: [instance, array]
  - source_matchers: [alertname = "DrivewardDataLost"]
    target_matchers: [alertname = "DrivewardArrayErrors"]
    equal: [instance, array]

receivers:
  - name: pager
    webhook_configs:
      - url: http://127.0.0.1:5001/pager
  - name: tickets
    webhook_configs:
      - url: http://127.0.0.1:5001/tickets
