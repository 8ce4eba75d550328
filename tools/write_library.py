"""Ask Sphinx for the docstring of each name that bayesinc exports, for the page "The library" of the manual."""

import inspect

import bayesinc as bi


def entry(module: str, name: str, is_class: bool = False) -> str:
    directive = f".. autoclass:: {module}.{name}\n   :members:" if is_class else f".. autofunction:: {module}.{name}"
    return f"```{{eval-rst}}\n{directive}\n```"


def markdown() -> str:
    exported = {name: getattr(bi, name) for name in sorted(bi.__all__) if name != "plots"}
    parts = [
        "## Functions",
        *(entry("bayesinc", name) for name, each in exported.items() if not inspect.isclass(each)),
        "## Classes",
        *(entry("bayesinc", name, is_class=True) for name, each in exported.items() if inspect.isclass(each)),
        "## Plots",
        *(entry("bayesinc.plots", name) for name in sorted(bi.plots.__all__)),
    ]
    return "\n\n".join(parts)
