import ast
import re

from support import ROOT

from bayesinc.cli.usage import COMMANDS

TYPED = re.compile(rf"(?<![\w-])--[a-z]{{2}}|`bayesinc ({'|'.join(COMMANDS)})\b")


def test_no_flag_or_command_is_typed_in_a_string_outside_the_command_line():
    """Elsewhere they are `Option` and `Command`, which each front words for its own user."""
    found = []
    for path in sorted((ROOT / "bayesinc").rglob("*.py")):
        if path.parent.name != "cli":
            nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            found += [
                f"{path.relative_to(ROOT)}:{node.lineno}"
                for node in nodes
                if isinstance(node, ast.Constant) and node not in docstrings and TYPED.search(str(node.value))
            ]
    assert not found, " ".join(found)
