"""Sphinx settings."""

from sphinx_gallery.sorting import ExplicitOrder

import ep_features

project = "ep_features"
release = ep_features.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.viewcode",
    "numpydoc",
    "sphinx_gallery.gen_gallery",
]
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

_GALLERY = [
    "first_look",
    "pipeline",
    "grid_search",
    "choose_window",
    "comparison",
    "why",
    "where_they_differ",
    "real_cycle",
    "uneven_times",
    "faulty_bearing",
    "find_events",
    "patients",
    "still_normal",
    "no_labels",
    "when_it_changed",
    "strangest",
    "learn_levels",
    "sktime_workflow",
]
sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "gallery",
    "filename_pattern": r"\.py$",
    "ignore_pattern": r"(^|[/\\])bearing\.py$",
    "within_subsection_order": ExplicitOrder([f"{name}.py" for name in _GALLERY]),
    "download_all_examples": False,
    "write_computation_times": False,
    "show_signature": False,
    "abort_on_example_error": True,
    "capture_repr": (),
    "remove_config_comments": True,
}
html_show_copyright = False
