"""Walking a graph without recursion, since pipelines are long and beats are wide."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def postorder(roots: Iterable[Node], sources: Callable[[Node], Iterable[Node]]) -> Iterator[Node]:
    """Give all that `roots` reach, once each: every node after its sources, but for cycles."""
    seen: set[Node] = set()
    path: list[Node] = []
    pending = [iter(roots)]
    while pending:
        for node in pending[-1]:
            if node not in seen:
                seen.add(node)
                path.append(node)
                pending.append(iter(sources(node)))
                break
        else:
            pending.pop()
            if path:
                yield path.pop()
