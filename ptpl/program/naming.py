"""Gives every column or row of a program a name and a distinct key."""

from collections.abc import Sequence

from ptpl.program.blocks import Block
from ptpl.program.labels import Key


def named_groups(blocks: Sequence[Block]) -> dict[str, list[tuple[int, Key]]]:
    """For each block name, the position and key of its members. Keys of one name are distinct and equally long."""
    groups: dict[str, list[tuple[int, Key]]] = {}
    planners = {block.name for block in blocks if block.is_planners}
    for block in blocks:
        keys = block.keys() if block.keys else [()] * len(block)
        name = f"network_{block.name}" if block.name in planners and not block.is_planners else block.name
        groups.setdefault(name, []).extend(zip(block.positions.tolist(), keys, strict=True))
    return {name: _made_distinct(members) for name, members in groups.items()}


def _made_distinct(members: list[tuple[int, Key]]) -> list[tuple[int, Key]]:
    width = max(len(key) for _, key in members)
    padded = [(position, (*key, *[None] * (width - len(key)))) for position, key in members]
    if len({key for _, key in padded}) == len(padded):
        return padded
    seen: dict[Key, int] = {}
    numbered = []
    for position, key in padded:
        seen[key] = seen.get(key, 0) + 1
        numbered.append((position, (*key, seen[key])))
    return numbered
