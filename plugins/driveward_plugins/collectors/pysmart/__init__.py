"""The `pysmart` collector: drives on hosts whose smartctl is older than 7.0 and has no JSON."""
