"""Field names as people type them: `host.name` may be one key, or `name` inside `host`."""

from collections.abc import Callable, Sequence

_MOST_STEPS = 12


def last_labels(name: str) -> list[list[str]]:
    """For the first step of a name, the first two, and so on: the labels that can end there.

    The label at index `i` of a list follows the first `i` steps. `a.b` gives `[["a"], ["a.b", "b"]]`.
    """
    steps = name.split(".")
    if not all(steps) or len(steps) > _MOST_STEPS:
        return [[name]]
    return [[".".join(steps[start:end]) for start in range(end)] for end in range(1, len(steps) + 1)]


def is_field(name: str, is_label: Callable[[str], bool]) -> bool:
    """Whether a name can be cut into labels."""
    reached = [True]
    for labels in last_labels(name):
        reached.append(any(above and is_label(label) for above, label in zip(reached, labels, strict=True)))
    return reached[-1]


def ends_in_field(name: str, path: Sequence[str], means: Callable[[str, str], bool]) -> bool:
    """Whether a name can be cut into labels that mean the last ones of a path."""
    choices = last_labels(name)

    def matches(steps: int, length: int) -> bool:
        return not steps or any(
            length > 0 and means(label, path[length - 1]) and matches(before, length - 1)
            for before, label in enumerate(choices[steps - 1])
        )

    return matches(len(choices), len(path))
