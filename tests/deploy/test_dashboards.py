import json
import re
from itertools import combinations

import pytest
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.cog.plugins import register_default_plugins
from grafana_foundation_sdk.models.dashboard import Dashboard

import grafana_dashboards
from support.prometheus import scraping

FILES = sorted(grafana_dashboards.FOLDER.glob("*.json"))
CONFIG = """
[estimators.spares]
on_hand = { SIM-HDD-4T = 1 }
"""

each_board = pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)


def test_the_files_are_what_the_script_writes():
    assert {file: file.read_text() for file in FILES} == grafana_dashboards.files()


@each_board
def test_a_dashboard_fits_grafanas_schema(file):
    """The SDK's models are generated from it. They drop unknown keys, and add required ones."""
    register_default_plugins()
    written = json.loads(file.read_text())
    assert json.loads(JSONEncoder().encode(Dashboard.from_json(written))) == written


@each_board
def test_panels_lie_apart_and_take_the_chosen_data_source(file):
    def cells(x, y, w, h):
        assert x + w <= 24
        return {(column, row) for column in range(x, x + w) for row in range(y, y + h)}

    panels = json.loads(file.read_text())["panels"]
    assert not any(a & b for a, b in combinations([cells(**p["gridPos"]) for p in panels], 2))
    sources = {each["datasource"]["uid"] for p in panels for each in (p, *p["targets"])}
    assert sources == {"${datasource}"}


@pytest.mark.slow
def test_every_query_finds_data_in_a_prometheus_that_scrapes_the_demo(host, program):
    prometheus = program("prometheus")
    host.configure(CONFIG)
    daemon = host.start("demo")
    with scraping(prometheus, host.folder, daemon.address) as server:
        metrics = daemon.ready().scrape()
        # No one drive has both sectors and wear.
        drives = [
            max(metrics.all(name), key=lambda sample: sample.value).labels["drive"]
            for name in ("drive_new_defects", "drive_wear_used_ratio")
        ]
        server.when_true('ALERTS{alertname="DrivewardDriveFailing"}')

        def finds_data(query):
            query = re.sub(r"\$(host|model_key)", ".*", query)
            query = re.sub(r"^label_values\((.*), (\w+)\)$", r'\1{\2!=""}', query)
            return any(server.query(query.replace("$drive", drive)) for drive in drives)

        boards = [json.loads(file.read_text()) for file in FILES]
        queries = [t["expr"] for board in boards for p in board["panels"] for t in p["targets"]]
        variables = [each for board in boards for each in board["templating"]["list"]]
        queries += [each["query"] for each in variables if each["type"] == "query"]
        assert len(queries) > 50
        # A subquery has no point until the first multiple of its step has passed.
        server.when_true("last_over_time(driveward_drive_info[1m:10s])")
        assert [query for query in queries if not finds_data(query)] == []
