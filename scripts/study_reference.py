"""Write the keys of docs/study-file.md from the study file's model.

python scripts/study_reference.py
"""

import inspect
import json
from collections.abc import Iterator
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from jpmos.study.model import StudyFile
from jpmos.study.section import Section

PAGE = Path(__file__).resolve().parent.parent / "docs" / "study-file.md"
MARK = "<!-- What follows is written by scripts/study_reference.py. -->\n"

_PLAIN = {float: "number", int: "whole number", str: "text", bool: "true or false", Path: "path"}


def page() -> str:
    """The page as it should be."""
    introduction = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    return introduction + MARK + "\n".join(_tables(StudyFile, "", "Top level", {})) + "\n"


def _tables(kind: type[Section], path: str, title: str, seen: dict[type, str]) -> Iterator[str]:
    yield f"\n{'###' if '.' in path else '##'} {title}\n"
    if kind in seen:
        yield f"The keys are those of {seen[kind]}."
        return
    seen[kind] = title
    summary = inspect.cleandoc(kind.__doc__ or "").split("\n\n")[0].replace("``", "`")
    yield " ".join(summary.split())
    fields = {field.alias or name: field for name, field in kind.model_fields.items()}
    rows = [_row(name, field) for name, field in fields.items() if path or field.description]
    yield "\n".join(["\n| key | value | default | meaning |", "|---|---|---|---|", *rows])
    for name, field in fields.items():
        inner = f"{path}.{name}".lstrip(".")
        for section in _sections(field.annotation):
            repeated = "list of table" in _kind(field.annotation)
            yield from _tables(
                section, inner, f"`[[{inner}]]`" if repeated else f"`[{inner}]`", seen
            )


def _row(name: str, field: FieldInfo) -> str:
    meaning = " ".join((field.description or "").split()).replace("|", "\\|").replace("``", "`")
    return f"| `{name}` | {_kind(field.annotation)} | {_default(field)} | {meaning} |"


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "needed"
    value = field.get_default(call_default_factory=True)
    if value in (None, (), [], {}) or isinstance(value, Section):
        return ""
    if isinstance(value, float):
        return f"`{value:.6g}`"
    return f"`{json.dumps(value, default=str)}`"


def _kind(annotation: object) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _kind(arguments[0])
    if origin is Literal:
        return ", ".join(f"`{json.dumps(choice)}`" for choice in arguments)
    if origin in (Union, UnionType):
        return " or ".join(dict.fromkeys(_kind(one) for one in arguments if one is not NoneType))
    if origin in (tuple, list):
        fixed = origin is tuple and ... not in arguments
        inner = _kind(arguments[0])
        plural = f"{inner}s" if inner in (*_PLAIN.values(), "table") else f"({inner})"
        return f"list of {len(arguments)} {plural}" if fixed else f"list of {plural}"
    if origin is dict:
        return f"table of {_kind(arguments[1])} by name"
    return "table" if any(_sections(annotation)) else _PLAIN.get(annotation, annotation.__name__)


def _sections(annotation: object) -> Iterator[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections(argument)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
