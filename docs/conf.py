"""Sphinx settings."""

import ep_features

project = "ep_features"
release = ep_features.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc"]
exclude_patterns = ["_build"]
html_theme = "furo"
myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_default_options = {
    "members": True,
    "inherited-members": "BaseEstimator",
    # scikit-learn's docstrings for these link to pages of its own site.
    "exclude-members": "get_metadata_routing,score,set_fit_request,set_output,set_score_request",
}
numpydoc_show_class_members = False
