"""Short text reports on made-up drives, laid out as smartctl lays them out."""

BANNER = """\
smartctl 6.5 2016-05-07 r4318 [x86_64-linux-4.4.0] (local build)
Copyright line

"""
_ATA_HEAD = """\
=== START OF INFORMATION SECTION ===
Device Model:     ST4000DM000-1F2168
Serial Number:    007A1
LU WWN Device Id: 5 000c50 0aabbccdd
Add. Product Id:  ACME(tm)
Firmware Version: CC54
User Capacity:    4,000,787,030,016 bytes [4.00 TB]
Rotation Rate:    5900 rpm
SMART support is: Enabled

=== START OF READ SMART DATA SECTION ===
SMART overall-health self-assessment test result: PASSED

Vendor Specific SMART Attributes with Thresholds:
"""
_ATA_LOGS = """
ATA Error Count: 6

Num  Test_Description    Status                  Remaining  LifeTime(hours)  LBA_of_first_error
# 1  Short offline       Aborted by host               90%     21001         -
# 2  Extended offline    Completed: read failure       40%     20990         123456
"""
ATA = f"""{BANNER}{_ATA_HEAD}\
ID# ATTRIBUTE_NAME          FLAG     VALUE WORST THRESH TYPE      UPDATED  WHEN_FAILED RAW_VALUE
  5 Reallocated_Sector_Ct   0x0033   099   099   010    Pre-fail  Always       -       24
  9 Power_On_Hours          0x0032   077   077   000    Old_age   Always       -       21034
188 Command_Timeout         0x0032   100   100   000    Old_age   Always       -       1 2 3
197 Current_Pending_Sector  0x0012   ---   ---   ---    Old_age   Always       -       8
{_ATA_LOGS}"""
ATA_BRIEF = f"""{BANNER}{_ATA_HEAD}\
ID# ATTRIBUTE_NAME          FLAGS    VALUE WORST THRESH FAIL RAW_VALUE
  5 Reallocated_Sector_Ct   PO--CK   099   099   010    -    24
  9 Power_On_Hours          -O--CK   077   077   000    -    21034
188 Command_Timeout         -O--CK   100   100   000    -    1 2 3
197 Current_Pending_Sector  -O--C-   ---   ---   ---    -    8
{_ATA_LOGS}"""
NVME = f"""{BANNER}\
=== START OF INFORMATION SECTION ===
Model Number:                       ACME NV2000
Serial Number:                      N1
Total NVM Capacity:                 2,000,398,934,016 [2.00 TB]

=== START OF SMART DATA SECTION ===
SMART overall-health self-assessment test result: FAILED!
- NVM subsystem reliability has been degraded

SMART/Health Information (NVMe Log 0x02)
Critical Warning:                   0x04
Temperature:                        41 Celsius
Percentage Used:                    104%
Data Units Written:                 1,234,567 [632 GB]
Power On Hours:                     12,345
Media and Data Integrity Errors:    0

Self-test Log (NVMe Log 0x06)
Num  Test_Description  Status                       Power_on_Hours  Failing_LBA  NSID Seg SCT Code
 0   Short             Completed: failed segments            12340            -     -   2   -    -
"""
SAS = f"""{BANNER}\
=== START OF INFORMATION SECTION ===
Vendor:               ACME
Product:              SAS900
User Capacity:        900,185,481,216 bytes [900 GB]
Rotation Rate:        10000 rpm
Logical Unit id:      0x5000c50012345678
Serial number:        S1

=== START OF READ SMART DATA SECTION ===
SMART Health Status: Warning - specified temperature exceeded [asc=b, ascq=1]

Current Drive Temperature:     66 C
Elements in grown defect list: 9

Error counter log:
read:          0        4         0         4          4       1500.250           2
write:         0        0         0         0          0        700.000           1

# 1  Background long   Failed in segment -->       7      65            123456 [0x3 0x11 0x0]

    Accumulated power on time, hours:minutes 70:30 [4230 minutes]
"""
