"""Settings for Sphinx, which `make docs` runs to build the manual into site/."""

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

import hpcweb

project = "hpcweb"
release = hpcweb.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented"
default_role = "literal"
napoleon_use_ivar = True

html_theme = "furo"
html_title = "hpcweb"
html_show_copyright = False
html_math_renderer = "mathml"


def inline_equation(page: HTML5Translator, node: nodes.math) -> None:
    page.body.append(convert(node.astext()))
    raise nodes.SkipNode


def displayed_equation(page: HTML5Translator, node: nodes.math_block) -> None:
    page.body.append(f'<div class="math">{convert(node.astext(), display="block")}</div>')
    raise nodes.SkipNode


def is_bare_field(app: Sphinx, kind: str, name: str, member: object, skip: bool, options: object) -> bool:
    """A named tuple's fields are explained with its arguments."""
    return skip or str(member.__doc__).startswith("Alias for field")


def setup(app: Sphinx) -> None:
    app.connect("autodoc-skip-member", is_bare_field)
    # Browsers typeset MathML themselves, so the site needs no network, unlike with Sphinx's default of MathJax.
    app.add_html_math_renderer("mathml", (inline_equation, None), (displayed_equation, None))
