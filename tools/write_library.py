"""Ask Sphinx for the docstring of each name that bayesinc exports, for the page "The library" of the manual."""

import inspect
from collections.abc import Iterable

import bayesinc as bi


def entry(module: str, name: str, is_class: bool = False) -> str:
    directive = f".. autoclass:: {module}.{name}\n   :members:" if is_class else f".. autofunction:: {module}.{name}"
    return f"```{{eval-rst}}\n{directive}\n```"


def results(functions: Iterable[object]) -> list[type]:
    """The package's own classes that these functions return, but for those that it exports."""
    returned = {inspect.signature(each).return_annotation for each in functions if inspect.isfunction(each)}
    own = [each for each in returned if inspect.isclass(each) and each.__module__.startswith("bayesinc.")]
    return sorted((each for each in own if each.__name__ not in bi.__all__), key=lambda each: each.__name__)


def markdown() -> str:
    exported = {name: getattr(bi, name) for name in sorted(bi.__all__) if name != "plots"}
    parts = [
        "## Functions",
        *(entry("bayesinc", name) for name, each in exported.items() if not inspect.isclass(each)),
        "## Classes",
        *(entry("bayesinc", name, is_class=True) for name, each in exported.items() if inspect.isclass(each)),
        "## Results",
        "The functions return these. Their attributes will last, but the modules that hold them may change.",
        *(entry(each.__module__, each.__name__, is_class=True) for each in results(exported.values())),
        "## Plots",
        *(entry("bayesinc.plots", name) for name in sorted(bi.plots.__all__)),
    ]
    return "\n\n".join(parts)
