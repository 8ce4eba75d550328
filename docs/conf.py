"""Settings of the manual's site, which `make docs` builds into results/site.

The pages are plain Markdown, so that they read well in the repository too. What only a site can have is added as
each page is read: the sidebar, from the links of index.md, and the generated references, in place of a comment.
"""

import re
import runpy
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

from bayesinc.version import VERSION

DOCS = Path(__file__).parent
ROOT = DOCS.parent

project = "bayesinc"
release = VERSION
html_title = "bayesinc"
html_theme = "furo"
html_show_copyright = html_show_sphinx = html_copy_source = False
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_math_renderer = "mathml"
highlight_language = "none"
# Smart quotes would also turn the two hyphens of an option into a dash.
smartquotes = False

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["deflist", "dollarmath"]
myst_heading_anchors = 3
default_role = "literal"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True
# Arguments that share a description stay together.
napoleon_use_param = False
toc_object_entries_show_parents = "hide"


def sidebar(index: str) -> str:
    """A section for each heading of the index, with the pages that start the rows of its table."""
    sections = {}
    for section in index.split("\n## ")[1:]:
        sections[section.partition("\n")[0]] = re.findall(r"^\| \[(.+?)\]\(([\w-]+)\.md\)", section, re.MULTILINE)
    trees = []
    for caption, pages in sections.items():
        entries = "\n".join(f"{title} <{page}>" for title, page in pages)
        trees.append(f"```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```")
    return "\n\n".join(trees)


def add_generated_parts(app: Sphinx, page: str, source: list[str]) -> None:
    text = re.sub(
        r"<!-- On the site, (tools/\w+\.py) adds .*? -->",
        lambda found: runpy.run_path(str(ROOT / found[1]))["markdown"](),
        source[0],
    )
    # A linked file of the repository is copied into the site. A folder cannot be, so only its name is kept.
    text = re.sub(
        r"\[([^][]+)\]\(\.\./([\w/-]+)\)",
        lambda link: f"{link[1]} (`{link[2]}`)" if (ROOT / link[2]).is_dir() else link[0],
        text,
    )
    text = re.sub(r"\]\((\.\./\w+\.md)\)", r"](path:\1)", text)
    source[0] = f"{text}\n\n{sidebar(text)}\n" if page == "index" else text


def pages_made_from_the_code(app: Sphinx, *_: object) -> list[str]:
    """Sphinx cannot tell when these are out of date, so they are always read again."""
    return ["library", "warnings"]


def inline_equation(writer: HTML5Translator, node: nodes.math) -> None:
    writer.body.append(convert(node.astext()))
    raise nodes.SkipNode


def displayed_equation(writer: HTML5Translator, node: nodes.math_block) -> None:
    writer.body.append(f'<div class="equation">{convert(node.astext(), display="block")}</div>')
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_generated_parts)
    app.connect("env-get-outdated", pages_made_from_the_code)
    # Browsers typeset MathML themselves, so the site needs no network.
    app.add_html_math_renderer("mathml", (inline_equation, None), (displayed_equation, None))
