"""The `smartctl` collector: ATA, SAS and NVMe drives, through smartctl 7 and its JSON."""
