"""The text of a TOML file, changed key by key while its comments and layout stay.

Statements are kept as lines, and tomlkit edits inside each. Its own tables would put a new key
below the comment that introduces the next table, and cannot comment on a key of a dotted table.
"""

import re
import tomllib
from typing import Any

import tomlkit

from jaxrace.report.case_text import toml_key, toml_value
from jaxrace.report.match.toml_lines import WORD, Place, Statement, dotted, keys_of, statements


class TomlText:
    """An editable TOML text. An added key takes the spelling of the table that it joins."""

    def __init__(self, text: str) -> None:
        self._statements = list(statements(text))

    def __str__(self) -> str:
        return "".join(f"{statement}\n" for statement in self._statements)

    def get(self, place: Place = ()) -> Any:
        node = tomllib.loads(str(self))
        return _lowered(_descend(node, place))

    def set(self, place: Place, value: Any) -> None:
        if (holder := self._holder(place)) is None:
            self.remove(place)
            self._add(place, value)
        elif holder.place == place:
            holder.value = toml_value(value)
        else:
            root, rest = tomlkit.value(holder.value), place[len(holder.place or ()) :]
            while (node := _descend(root, rest[:-1])) is None:
                rest, value = rest[:-1], {rest[-1]: value}
            # tomlkit spaces a key that it adds to an inline table unevenly.
            respace = _descend(node, rest[-1:]) is None and "\n" not in holder.value
            node[_spelt(node, rest[-1])] = tomlkit.value(toml_value(value))
            holder.value = toml_value(root.unwrap()) if respace else root.as_string()

    def remove(self, place: Place) -> None:
        """Remove a key or a table, and keep its old text as a comment."""
        if (holder := self._holder(place)) is not None and holder.place != place:
            root, rest = tomlkit.value(holder.value), place[len(holder.place or ()) :]
            if (old := _descend(root, rest)) is not None:
                node = _descend(root, rest[:-1])
                del node[_spelt(node, rest[-1])]
                holder.value = root.as_string()
                self.mark(place, f"was {toml_value(tomlkit.item(old).unwrap())}")
            return
        for k, statement in enumerate(self._statements):
            if _is_within(statement.place, place):
                self._statements[k] = Statement(re.sub("(?m)^", "# ", str(statement)))

    def open_up(self, place: Place, key: str) -> None:
        """Make the value at `place` a table, which holds it under `key`."""
        holder = self._holder(place)
        if holder is not None and holder.place == place:
            holder.key, holder.place = f"{holder.key}.{key}", (*place, key)
        else:
            self.set(place, {key: self.get(place)})

    def mark(
        self, place: Place, mark: str, replacing: str = "(?!)", unless_marked: bool = False
    ) -> None:
        """Add a comment to the key's line, and cut what matches `replacing` from the old one."""
        if (statement := self._holder(place)) is None:
            statement = next((s for s in self._statements if _is_within(s.place, place)), None)
        if statement is not None and not (unless_marked and place in statement.marks):
            statement.tail = re.sub(replacing, "", statement.tail)
            statement.marks[place] = mark

    def _holder(self, place: Place) -> Statement | None:
        return next((s for s in self._statements if s.key and _is_within(place, s.place)), None)

    def _add(self, place: Place, value: Any) -> None:
        lines = self._statements
        headings = [s for s in lines if not s.key and _is_within(place, s.place)]
        heading = max(headings, key=lambda s: len(s.place or ()), default=None)
        table, start = (heading.place or (), lines.index(heading) + 1) if heading else ((), 0)
        end = next((k for k in range(start, len(lines)) if _is_heading(lines[k])), len(lines))
        keys = [k for k in range(start, end) if lines[k].key]
        siblings = [k for k in keys if _is_within(lines[k].place, place[: len(table) + 1])]
        if heading is None and len(place) > 1 and not siblings:
            lines += [Statement(""), Statement(f"[{dotted(place[:-1])}]", place[:-1])]
            return self._add(place, value)
        if heading is None and not keys:
            lines.insert(0, Statement(""))
        after = (siblings or keys or [start - 1])[-1]
        words = [toml_key(str(word)) for word in place[len(table) :]]
        indent = ""
        if keys:
            indent = lines[after].key.removesuffix(lines[after].key.lstrip())
        if siblings:
            spelt = re.findall(WORD, lines[after].key)
            for k, word in enumerate(spelt[: len(words) - 1]):
                if keys_of(f"{word} = 0") != (words[k],):
                    break
                words[k] = word
        key = indent + ".".join(words)
        return lines.insert(after + 1, Statement("", place, key, " = ", toml_value(value)))


def _lowered(value: Any) -> Any:
    if isinstance(value, dict):
        return {key.lower(): _lowered(item) for key, item in value.items()}
    return [_lowered(item) for item in value] if isinstance(value, list) else value


def _descend(node: Any, place: Place) -> Any:
    for step in place:
        if isinstance(node, dict):
            node = node.get(_spelt(node, step))
        elif isinstance(node, list) and isinstance(step, int) and step < len(node):
            node = node[step]
        else:
            return None
    return node


def _spelt(node: Any, step: str | int) -> Any:
    return next((k for k in node if k.lower() == step), step) if isinstance(node, dict) else step


def _is_heading(statement: Statement) -> bool:
    return statement.place is not None and not statement.key


def _is_within(place: Place | None, outer: Place | None) -> bool:
    return place is not None and outer is not None and place[: len(outer)] == outer
