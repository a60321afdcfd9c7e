"""No plugin's metric, alert or name stands in the core."""

import ast
import re

from driveward._config.source import ConfigSource
from driveward._registry import load_setup
from support.paths import ROOT

PLUGINS = [p for p in load_setup(ConfigSource()).installed if p.package == "driveward"]
FILES = [p for p in (ROOT / "daemon").rglob("*") if p.suffix in (".py", ".js", ".html")]

# Plain words, where they mean something other than the plugin of that name.
HOMONYMS = {
    ("demo", "main.py"): "the command",
    ("alerts", "main.py"): "the command",
    ("alerts", "alerts.py"): "the command",
    ("alerts", "main.js"): "the page's view",
    ("alerts", "hosts.js"): "the page's view",
    ("alerts", "api.py"): "the API's key",
    ("replacement", "actions.js"): "the kind of event",
    ("replacement", "status.py"): "the kind of event",
    ("replacement", "imported.py"): "the kind of event",
    ("replacement", "record.py"): "the kind of event",
    ("spares", "arrays.py"): "an array's hot spares",
    ("spares", "views.py"): "an array's hot spares",
    ("spares", "plan.js"): "the API's table, whichever plugin gives it",
    ("residual_life", "drives.py"): "the API's key",
    ("residual_life", "drive_view.py"): "the API's key",
    ("residual_life", "figures.py"): "the API's key",
}


def texts(file):
    """Its string literals, less the docstrings."""
    if file.suffix != ".py":
        return re.findall(r'"([^"\n]*)"', file.read_text())
    nodes = list(ast.walk(ast.parse(file.read_text())))
    prose = {node.value for node in nodes if isinstance(node, ast.Expr)}
    return [str(n.value) for n in nodes if isinstance(n, ast.Constant) and n not in prose]


def test_no_metric_or_alert_of_a_plugin_appears_in_the_core():
    names = {each.name for p in PLUGINS for each in (*getattr(p.cls, "metrics", ()), *p.rules)}
    assert {"driveward_drive_failure_probability", "DrivewardDriveHot"} <= names
    assert {
        (w, f.name) for f in FILES for w in re.findall(r"\w+", f.read_text()) if w in names
    } == set()


def test_no_plugin_is_named_in_the_core():
    """Neither as a whole text, nor as a section of the config or as a variable."""
    names = "|".join(plugin.name for plugin in PLUGINS)
    pattern = rf"^({names})$|(?:collectors|estimators|notifiers|importers|rules)(?:\.|__)({names})"
    found = {
        ((match[1] or match[2]).lower(), file.name)
        for file in FILES
        for text in texts(file)
        if (match := re.search(pattern, text, re.I if "__" in text else 0))
    }
    assert found == HOMONYMS.keys()
