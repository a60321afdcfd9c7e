"""Loading the plugins, each with its settings."""

import inspect
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from importlib import metadata
from typing import Generic, TypeVar, cast, get_type_hints

from driveward._config.model import Config
from driveward._config.source import ConfigSource
from driveward._contract import (
    Collector,
    Estimator,
    Importer,
    JobSettings,
    Notifier,
    Plugin,
    RuleSet,
    Settings,
)
from driveward._entry_points import entry_points, load_entry, package_of
from driveward._errors import InputError, PluginError, describe
from driveward._model.alerts import AlertRule
from driveward._model.core_metrics import CORE_METRICS
from driveward._model.findings import Metric
from driveward._text import suggest

P = TypeVar("P", bound=Plugin, covariant=True)

KINDS: Mapping[str, type[Plugin]] = {
    "collectors": Collector,
    "estimators": Estimator,
    "rules": RuleSet,
    "notifiers": Notifier,
    "importers": Importer,
}


@dataclass(frozen=True)
class Installed(Generic[P]):
    """A plugin that loaded. `named` says whether the config has a section for it."""

    name: str
    kind: str
    package: str
    cls: type[P]
    settings: Settings
    named: bool

    @property
    def enabled(self) -> bool:
        return self.settings.enabled and (self.named or not self.cls.opt_in)

    @property
    def deadline_seconds(self) -> float:
        assert isinstance(self.settings, JobSettings)
        return self.settings.deadline.total_seconds()

    @property
    def rules(self) -> list[AlertRule]:
        members = {k: v for base in self.cls.__mro__[::-1] for k, v in vars(base).items()}
        return [each for each in members.values() if isinstance(each, AlertRule)]

    @property
    def inputs(self: "Installed[Estimator]") -> list[str]:
        """The other estimators whose results it or its rules take."""
        for_rules = (need for rule in self.rules for need in rule.needs if need != self.name)
        return [*self.cls.needs, *self.cls.wants, *for_rules]

    def create(self) -> P:
        return self.cls(self.settings)


@dataclass(frozen=True)
class Broken:
    name: str
    kind: str
    package: str
    error: str


@dataclass(frozen=True)
class Setup:
    """A checked config with its plugins. Each estimator comes after those that it needs."""

    config: Config
    installed: tuple[Installed[Plugin], ...]
    broken: tuple[Broken, ...]

    def enabled(self, base: type[P]) -> list[Installed[P]]:
        return [
            cast(Installed[P], plugin)
            for plugin in self.installed
            if plugin.enabled and issubclass(plugin.cls, base)
        ]

    @property
    def names(self) -> set[str]:
        """The plugins that run, or ought to."""
        return {p.name for p in self.enabled(Plugin)} | {p.name for p in self.broken}


def load_setup(source: ConfigSource) -> Setup:
    config = source.load()
    _check_section_names(config, source)
    return set_up(config, source, kinds=KINDS)


def set_up(
    config: Config, source: ConfigSource, *, kinds: Iterable[str], checked: bool = False
) -> Setup:
    """Raise `InputError` for bad settings. A plugin's own fault only makes it `Broken`.

    So do bad settings that were `checked` before: a file that they name may have changed since.
    """
    installed: dict[str, Installed[Plugin]] = {}
    broken = []
    for kind in kinds:
        for entry in entry_points(kind):
            key, section = config.section(kind, entry.name)
            try:
                if holder := installed.get(entry.name):
                    raise PluginError(f"its name is taken by a plugin of {holder.package}")
                cls, model = _load_class(entry, KINDS[kind])
                settings = _settings(model, section, source, key)
            except Exception as error:
                if isinstance(error, InputError) and not checked:
                    raise
                if str((section or {}).get("enabled")).lower() != "false":
                    broken.append(Broken(entry.name, kind, package_of(entry), describe(error)))
                continue
            installed[entry.name] = Installed(
                entry.name, kind, package_of(entry), cls, settings, named=section is not None
            )
    return _order_estimators(Setup(config, tuple(installed.values()), tuple(broken)))


def _settings(
    model: type[Settings],
    section: Mapping[str, object] | None,
    source: ConfigSource,
    key: tuple[str, ...],
) -> Settings:
    if section is None and any(field.is_required() for field in model.model_fields.values()):
        return model.model_construct(enabled=False)  # It cannot run unconfigured.
    return source.validate(model, section or {}, key)


def _check_section_names(config: Config, source: ConfigSource) -> None:
    unknown = []
    for kind in KINDS:
        groups = [kind, "rules"] if kind == "estimators" else [kind]
        names = {entry.name for group in groups for entry in entry_points(group)}
        unknown += [
            ((kind, name), f"no such plugin is installed; {suggest(name, names)}")
            for name in getattr(config, kind)
            if name not in names
        ]
    if unknown:
        raise source.error(unknown)


def _load_class(
    entry: metadata.EntryPoint, base: type[Plugin]
) -> tuple[type[Plugin], type[Settings]]:
    cls = load_entry(entry)
    if not (isinstance(cls, type) and issubclass(cls, base)):
        raise PluginError(f"{entry.value} is not a subclass of driveward.plugin.{base.__name__}")
    if inspect.isabstract(cls):
        missing = ", ".join(sorted(vars(cls)["__abstractmethods__"]))
        raise PluginError(f"{entry.value} does not define {missing}")
    model, least = get_type_hints(cls)["settings"], get_type_hints(base)["settings"]
    if least not in getattr(model, "__mro__", ()):
        raise PluginError(f"the settings of {entry.value} must be a subclass of {least.__name__}")
    model.model_rebuild()
    _check_declarations(cls)
    return cls, model


def _check_declarations(cls: type[Plugin]) -> None:
    for attribute, item in (("needs", str), ("wants", str), ("metrics", Metric)):
        declared = getattr(cls, attribute, ())
        if not isinstance(declared, tuple | list) or not all(isinstance(d, item) for d in declared):
            raise PluginError(f"{cls.__name__}.{attribute} must be a tuple of {item.__name__}")


def _order_estimators(setup: Setup) -> Setup:
    estimators = {plugin.name: plugin for plugin in setup.enabled(Estimator)}
    exporting = {plugin.name: plugin for plugin in setup.enabled(Plugin)}
    faults = dict(_metric_clashes(sorted(exporting.values(), key=_is_newcomer)))
    while True:
        graph = {name: p.inputs for name, p in estimators.items() if name not in faults}
        try:
            order = [name for name in TopologicalSorter(graph).static_order() if name in graph]
            break
        except CycleError as error:
            circle = error.args[1]
            faults |= dict.fromkeys(circle, f"its needs run in a circle: {' -> '.join(circle)}")
    others = [plugin for plugin in setup.installed if plugin.name not in estimators | faults]
    refused = [Broken(n, exporting[n].kind, exporting[n].package, why) for n, why in faults.items()]
    return replace(
        setup,
        installed=(*others, *(estimators[name] for name in order)),
        broken=(*setup.broken, *refused),
    )


def _is_newcomer(plugin: Installed[Plugin]) -> bool:
    return plugin.package != "driveward"


def _metric_clashes(
    plugins: Iterable[Installed[Plugin]],
) -> Iterator[tuple[str, str]]:
    owners = {metric.name: "the core" for metric in CORE_METRICS}
    for plugin in plugins:
        declared = [metric.name for metric in getattr(plugin.cls, "metrics", ())]
        if taken := [f"{metric} (by {owners[metric]})" for metric in declared if metric in owners]:
            yield plugin.name, f"its metric names are taken: {', '.join(taken)}"
        else:
            owners |= dict.fromkeys(declared, plugin.name)
