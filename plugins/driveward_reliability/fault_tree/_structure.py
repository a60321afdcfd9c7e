"""Which events bear on which, and where a tree falls apart into independent modules."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from driveward_reliability.fault_tree._tree import Gate, Restriction, Tree


@dataclass(frozen=True)
class Module:
    """Events on which the rest of the tree depends only through `root`.

    `variables` are independent of each other: its own leaves, and the roots of the `inner` modules.
    """

    root: str
    gates: Mapping[str, Gate]
    triggers: Mapping[str, tuple[str, ...]]
    variables: tuple[str, ...]
    inner: frozenset[str]
    restrictions: tuple[Restriction, ...] = ()

    @property
    def kinds(self) -> set[str]:
        return {each.kind for each in self.gates.values()} | {r.kind for r in self.restrictions}


class Structure:
    """The part of a tree that its top event depends on.

    An event's `causes` are a gate's inputs and a leaf's triggers. They are also the spare gates
    above it, which decide when it works and for whom, and the inputs of the restrictions that
    may hold a leaf back. Unlike inputs, causes may form cycles.
    """

    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        self.claimants: defaultdict[str, list[str]] = defaultdict(list)
        weight: dict[str, int] = dict.fromkeys(tree.leaves, 1)
        self.causes: dict[str, list[str]] = {}
        for name, gate in tree.gates.items():
            weight[name] = sum(weight[child] for child in gate.inputs)
            # Large branches first: a shared event then lies among the events that it is shared
            # with, which keeps a decision diagram small.
            self.causes[name] = sorted(gate.inputs, key=weight.__getitem__, reverse=True)
            for child in gate.inputs if gate.kind == "spare" else ():
                self.claimants[child].append(name)
        for name in tree.leaves:
            self.causes[name] = list(tree.triggers.get(name, ()))
        for child, gates in self.claimants.items():
            for name in tree.under([child]):
                self.causes[name] += gates
        self.restrained = {each: _restrained(tree, each) for each in tree.restrictions}
        for restriction, leaves in self.restrained.items():
            for name in leaves:
                self.causes[name] += restriction.inputs
        self._rank = {name: rank for rank, name in enumerate(tree.gates)}
        self.standby = self._standby()

    def whole(self, root: str) -> Module:
        """The module at `root`, with the inner ones dissolved."""
        return self._module(root, list(self._search(root)), set())

    def modules(self) -> list[Module]:
        """The smallest modules, each after its inner ones.

        After Dutuit and Rauzy: a depth-first search numbers each branch with consecutive numbers,
        and the branch is a module if no edge joins it to a number outside them, save into its root.
        """
        parents = self._search(self.tree.top)
        number = {name: at for at, name in enumerate(parents)}
        effects = defaultdict(list)
        for name in parents:
            for cause in self.causes[name]:
                effects[cause].append(number[name])

        size = dict.fromkeys(parents, 1)
        touched = {n: [number[n], *(number[cause] for cause in self.causes[n])] for n in parents}
        members = {name: [name] for name in parents}
        found: dict[str, Module] = {}
        for name, parent in reversed(parents.items()):
            low, high = min(touched[name]), max(touched[name])
            closed = number[name] <= low and high < number[name] + size[name]
            if parent is None or (closed and self.causes[name]):
                own = sorted(members[name], key=number.__getitem__)
                found[name] = self._module(name, own, found.keys() & own)
                members[name] = [name]
            if parent is not None:
                size[parent] += size[name]
                touched[parent] += [low, high, *effects[name]]
                members[parent] += members.pop(name)
        return list(found.values())

    def _module(self, root: str, members: list[str], inner: set[str]) -> Module:
        tree, own = self.tree, [name for name in members if name not in inner]
        gates = sorted((name for name in own if name in tree.gates), key=self._rank.__getitem__)
        return Module(
            root,
            gates={name: tree.gates[name] for name in gates},
            triggers={name: tree.triggers[name] for name in own if name in tree.triggers},
            variables=tuple(name for name in members if name in inner or name in tree.leaves),
            inner=frozenset(inner),
            restrictions=tuple(
                r for r, held in self.restrained.items() if not held.isdisjoint(own)
            ),
        )

    def _search(self, root: str) -> dict[str, str | None]:
        """Depth first: each event in the order of finding, with the one that led to it."""
        parents: dict[str, str | None] = {root: None}
        path: list[tuple[str, Iterator[str]]] = [(root, iter(self.causes[root]))]
        while path:
            name, causes = path[-1]
            cause = next((cause for cause in causes if cause not in parents), None)
            if cause is None:
                path.pop()
            else:
                parents[cause] = name
                path.append((cause, iter(self.causes[cause])))
        return parents

    def _standby(self) -> set[str]:
        """The events that wait to be claimed. One that the top also needs directly is at work."""
        working = {self.tree.top}
        for name, gate in reversed(list(self.tree.gates.items())):
            if name in working and gate.kind != "spare":
                working.update(gate.inputs)
        return self.tree.under(self.claimants) - working


def _restrained(tree: Tree, restriction: Restriction) -> set[str]:
    """The leaves whose failure could break it."""
    return tree.under(restriction.inputs[restriction.kind == "seq" :]) & tree.leaves.keys()
