"""Reading fault trees in the Galileo format. Importing this module does not load numpy."""

import re
from collections.abc import Iterable, Iterator, Mapping, Set
from graphlib import CycleError, TopologicalSorter

from driveward_reliability.fault_tree._statements import (
    Statement,
    read_leaf,
    statements,
    with_replicas,
)
from driveward_reliability.fault_tree._tree import (
    Gate,
    Leaf,
    Restriction,
    Tree,
    TreeError,
    quoted,
    refuse,
)

__all__ = ["MOST_CHARACTERS", "Tree", "TreeError", "parse"]

MOST_CHARACTERS = 2_000_000
_MOST_EVENTS = 10_000
_MOST_LEVELS = 200

_SPARES = ("wsp", "csp", "hsp", "spare")
_TIES = ("fdep", "seq", "mutex")
"""These never fail themselves. A `pdep` is read as an `fdep` with a chance."""

_VOTE = re.compile(r"vot(\d{1,9})|(\d{1,9})of(\d{1,9})")
_SUPPORTED = "and, or, KofN, votK, pand, por, fdep, pdep, seq, mutex, wsp, csp, hsp and spare"


def parse(text: str) -> Tree:
    """Raise `TreeError`, with the line, for all that is wrong or not supported."""
    if len(text) > MOST_CHARACTERS:
        raise TreeError(f"a tree may have at most {MOST_CHARACTERS:,} characters")
    top, events = _declarations(statements(text))
    _check_names(top.line, top.words[1:], events.keys())
    for statement in (s for s in events.values() if not s.is_leaf):
        _check_names(statement.line, statement.words[2:], events.keys())
    events = with_replicas(events, top, _MOST_EVENTS)

    leaves = {name: read_leaf(s) for name, s in events.items() if s.is_leaf}
    written = {name: s for name, s in events.items() if not s.is_leaf}
    ties = {name: s for name, s in written.items() if s.words[1].lower() in _TIES}
    gates = {name: _read_gate(s, ties.keys()) for name, s in written.items() if name not in ties}
    if top.words[1] in ties:
        raise refuse(top.line, f"{quoted(top.words[1])} never fails, so it cannot be the top event")
    _check_spares(gates)
    triggers = _triggers(ties, leaves)
    for name, statement in ties.items():
        if statement.attributes:
            leaves[name], gates[_in_effect(name)] = _toss(statement)
    return Tree(top.words[1], leaves, _bottom_up(gates), triggers, tuple(_restrictions(ties)))


def _declarations(found: Iterable[Statement]) -> tuple[Statement, dict[str, Statement]]:
    top, events = None, dict[str, Statement]()
    for statement in found:
        line, (name, *rest), attributes = statement
        if name.lower() == "toplevel":
            if top or len(rest) != 1 or attributes:
                raise refuse(line, "name one top event, once, as in `toplevel System;`")
            top = statement
            continue
        _check_supported(statement)
        if name in events:
            raise refuse(line, f"{quoted(name)} is already defined, on line {events[name].line}")
        if len(events) == _MOST_EVENTS:
            raise refuse(line, f"a tree may have at most {_MOST_EVENTS:,} leaves and gates")
        events[name] = statement
    if top is None:
        raise TreeError("no top event is named; add a line such as `toplevel System;`")
    return top, events


def _check_supported(statement: Statement) -> None:
    line, (name, *rest), attributes = statement
    if not rest and not attributes:
        raise refuse(line, f"{quoted(name)} has neither a gate nor a law")
    if statement.is_leaf:
        return
    if len(attributes) > 1 or (kind := rest[0].lower()) == "pdep":
        raise refuse(line, "write a pdep with its chance alone, as in `P pdep=0.5 A B;`")
    if kind not in ("and", "or", "pand", "por", *_TIES, *_SPARES) and not _VOTE.fullmatch(kind):
        raise refuse(line, f"the gate {quoted(kind)} is not supported; use {_SUPPORTED}")


def _check_names(line: int, names: Iterable[str], known: Set[str]) -> None:
    seen = set()
    for name in names:
        if name not in known:
            raise refuse(line, f"{quoted(name)} is not defined")
        if name in seen:
            raise refuse(line, f"{quoted(name)} is an input twice")
        seen.add(name)


def _read_gate(statement: Statement, ties: Set[str]) -> Gate:
    line, (name, word, *written), _ = statement
    kind, inputs = word.lower(), tuple(child for child in written if child not in ties)
    count = len(inputs)
    if not inputs:
        raise refuse(line, f"{quoted(name)} has no input that can fail")
    if vote := _VOTE.fullmatch(kind):
        threshold = int(vote[1] or vote[2])
        if not 1 <= threshold <= count or int(vote[3] or count) != count:
            raise refuse(line, f"{kind} does not fit the {count} inputs of {quoted(name)}")
        return Gate(line, "vote", inputs, threshold)
    if kind in ("and", "or") or (kind in ("pand", "por") and count == 1):
        return Gate(line, "vote", inputs, count if kind == "and" else 1)
    if kind == "por":
        return Gate(line, "por", inputs, 1)
    return Gate(line, "pand" if kind == "pand" else "spare", inputs, count)


def _check_spares(gates: Mapping[str, Gate]) -> None:
    primaries = set()
    for gate in (gate for gate in gates.values() if gate.kind == "spare"):
        if gate.inputs[0] in primaries:
            raise refuse(gate.line, f"two spare gates start with {quoted(gate.inputs[0])}")
        primaries.add(gate.inputs[0])


def _triggers(
    ties: Mapping[str, Statement], leaves: Mapping[str, Leaf]
) -> dict[str, tuple[str, ...]]:
    triggers: dict[str, list[str]] = {}
    for line, (tie, kind, *inputs), chance in ties.values():
        if kind.lower() != "fdep":
            continue
        if len(inputs) < 2 or inputs[0] in ties:
            raise refuse(line, "an fdep takes a leaf or a gate, and then the leaves that it fails")
        for name in inputs[1:]:
            if name not in leaves:
                raise refuse(line, f"an fdep that fails the gate {quoted(name)} is not supported")
            triggers.setdefault(name, []).append(_in_effect(tie) if chance else inputs[0])
    return {name: tuple(dict.fromkeys(causes)) for name, causes in triggers.items()}


def _toss(pdep: Statement) -> tuple[Leaf, Gate]:
    """One coin decides for all its dependents, so it may as well be tossed at the start."""
    line, (name, _, trigger, *_), attributes = pdep
    coin = read_leaf(Statement(line, [name], {"prob": attributes["pdep"]}))
    return coin, Gate(line, "vote", (trigger, name), 2)


def _in_effect(pdep: str) -> str:
    """No written name has a quotation mark."""
    return f'"{pdep}" in effect'


def _restrictions(ties: Mapping[str, Statement]) -> Iterator[Restriction]:
    for line, (_, word, *inputs), _ in ties.values():
        if (kind := word.lower()) != "fdep":
            if len(inputs) < 2 or ties.keys() & inputs:
                raise refuse(line, f"a {kind} takes two or more leaves or gates")
            yield Restriction("seq" if kind == "seq" else "mutex", tuple(inputs))


def _bottom_up(gates: Mapping[str, Gate]) -> dict[str, Gate]:
    """Gates of one level keep their written order, which settles who gets a contested spare."""
    levels: dict[str, int] = {}
    try:
        order = list(TopologicalSorter({n: g.inputs for n, g in gates.items()}).static_order())
    except CycleError as error:
        cycle = error.args[1][::-1]
        path = " -> ".join(map(quoted, cycle[:8])) + " -> ..." * (len(cycle) > 8)
        raise refuse(gates[cycle[0]].line, f"these gates form a cycle: {path}") from None
    for name in order:
        levels[name] = 1 + max(map(levels.__getitem__, gates[name].inputs)) if name in gates else 0
        if levels[name] > _MOST_LEVELS:
            raise refuse(gates[name].line, f"gates may be nested at most {_MOST_LEVELS} deep")
    return {name: gates[name] for name in sorted(gates, key=levels.__getitem__)}
