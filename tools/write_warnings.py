"""List every warning's code and messages, read from the source. The manual's site shows the list under "Warnings".

A message is an f-string that is often put together over several lines. Its options and commands are worded as the
command line words them, and whatever depends on the user's data is shown as "…".
"""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

from bayesinc.wording import COMMAND_LINE, Command, Option

ROOT = Path(__file__).parents[1]
GAP = "…"
# A function that takes a `code` counts the people concerned, and puts these words around its other argument.
HELPERS_ARGUMENTS = {"text": "… {}", "reason": "… with {}: set aside."}


class Scope:
    """The text that expressions stand for, at one line of a module."""

    def __init__(self, module: ast.Module, line: int) -> None:
        self.module, self.line = module, line

    def text(self, node: ast.expr) -> str:
        match node:
            case ast.Constant(value=str(words)):
                return words
            case ast.JoinedStr(values=parts):
                return "".join(map(self.text, parts))
            case ast.FormattedValue(value=inner) | ast.IfExp(body=inner):
                return self.text(inner)
            case ast.BinOp(left=left, op=ast.Add(), right=right):
                return self.text(left) + self.text(right)
            case ast.Name(id=name):
                return self.assigned(name)
            case ast.Call(func=ast.Name(id="Option"), args=[ast.Constant(value=str(name)), *rest]):
                value = rest[0].value if rest and isinstance(rest[0], ast.Constant) else None
                return f"`{COMMAND_LINE.option(Option(name, value))}`"
            case ast.Call(func=ast.Name(id="Command"), args=[ast.Constant(value=str(name))]):
                return COMMAND_LINE.command(Command(name))
        return GAP

    def assigned(self, name: str) -> str:
        """The text last given to a variable before this line, in the same function or at the top of the module."""
        around = [
            node
            for node in ast.walk(self.module)
            if isinstance(node, ast.FunctionDef) and node.lineno <= self.line <= node.end_lineno
        ]
        nodes = [*self.module.body, *(node for function in around for node in ast.walk(function))]
        earlier = [
            (node.lineno, value, isinstance(node, ast.AugAssign))
            for node in nodes
            for target, value in assignments(node)
            if target == name and node.end_lineno < self.line
        ]
        if not earlier:
            return GAP
        line, value, is_added = max(earlier, key=lambda each: each[0])
        there = Scope(self.module, line)
        return (there.assigned(name) if is_added else "") + there.text(value)


def assignments(node: ast.AST) -> Iterator[tuple[str, ast.expr]]:
    match node:
        case ast.Assign(targets=[ast.Name(id=name)], value=value) | ast.AugAssign(ast.Name(id=name), _, value):
            yield name, value
        case ast.Assign(targets=[ast.Tuple(elts=targets)], value=ast.Tuple(elts=values)):
            yield from ((getattr(target, "id", ""), value) for target, value in zip(targets, values, strict=False))


def calls(module: ast.Module) -> Iterator[tuple[ast.expr, ast.expr, str]]:
    """A code, its text and the words around that, wherever a module passes them to `Notice` or to its own function."""
    makers = {"Notice": (0, 1, "{}")}
    for node in ast.walk(module):
        if isinstance(node, ast.FunctionDef):
            names = [each.arg for each in node.args.args if each.arg != "self"]
            for name, around in HELPERS_ARGUMENTS.items():
                if "code" in names and name in names:
                    makers[node.name] = (names.index("code"), names.index(name), around)
    for node in ast.walk(module):
        if isinstance(node, ast.Call):
            maker = makers.get(getattr(node.func, "id", None) or getattr(node.func, "attr", ""))
            if maker and len(node.args) > max(maker[:2]):
                yield node.args[maker[0]], node.args[maker[1]], maker[2]
        elif isinstance(node, ast.Dict):
            # A table of warnings, as {code: (whether it applies, message)}.
            for key, value in zip(node.keys, node.values, strict=True):
                match key, value:
                    case ast.Constant(value=str(code)), ast.Tuple(elts=[_, message]) if "-" in code:
                        yield key, message, "{}"


def notices(source: str) -> Iterator[tuple[str, str]]:
    """Each code and message in a module's source."""
    if "Notice(" not in source:
        return
    module = ast.parse(source)
    for code, text, around in calls(module):
        scope = Scope(module, text.lineno)
        if scope.text(code) != GAP:
            message = around.format(scope.text(text))
            yield scope.text(code), re.sub(rf"{GAP}(\s*{GAP})+", GAP, message).strip()


def messages() -> dict[str, list[str]]:
    """Each code's messages. One that is nearly all made from the data is left out."""
    found: dict[str, list[str]] = {}
    for path in sorted((ROOT / "bayesinc").rglob("*.py")):
        for code, message in notices(path.read_text("utf-8")):
            said = found.setdefault(code, [])
            if message not in said and len(message.split()) > 3:
                said.append(message)
    return dict(sorted(found.items(), key=lambda item: item[0].strip(f"{GAP}-")))


def markdown() -> str:
    """A definition list, in which each code also links to the pages that explain it."""
    pages = {path.name: path.read_text("utf-8") for path in sorted((ROOT / "docs").glob("*.md"))}
    del pages["warnings.md"]
    entries = []
    for code, said in messages().items():
        links = [f"[]({name})" for name, text in pages.items() if f"`{code}`" in text]
        lines = [*(said or ["Its words depend on your data."]), *([f"See {'; '.join(links)}."] if links else [])]
        entries.append("\n".join([f"`{code}`", *(f": {line}" for line in lines)]))
    return "\n\n".join(entries)


if __name__ == "__main__":
    print(markdown())
