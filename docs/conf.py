"""Settings of the manual's site. `make docs` builds it."""

from pygments.lexers import TextLexer
from sphinx.highlighting import lexers

from adhfit.version import __version__

project, release, author = "adhfit", __version__, "The adhfit developers"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions, myst_heading_anchors = ["html_image"], 3
default_role = "code"
autodoc_typehints, autodoc_member_order = "none", "bysource"
napoleon_use_rtype = napoleon_use_param = False
html_theme, html_title, html_show_copyright = "furo", f"adhfit {__version__}", False
lexers["csv"] = TextLexer()
