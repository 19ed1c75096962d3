title: Does the model fit?
author: The gofkit contributors
copyright: "2026"

# Put the repository's address here (https://github.com/OWNER/NAME) to switch on the Colab and
# Binder buttons. Nothing else needs to change.
repository:
  url: ""
  branch: main

only_build_toc_files: true
exclude_patterns: [".*", _build, build, dist, benchmarks, gofkit, tests, tools, widgets, "**/.ipynb_checkpoints"]

# The book is built from the stored outputs; nbval proves that they are current.
execute:
  execute_notebooks: "off"

bibtex_bibfiles: [book/references.bib]

parse:
  myst_enable_extensions: [amsmath, colon_fence, dollarmath]

sphinx:
  recursive_update: true
  extra_extensions: [sphinx-mathjax-offline]
  local_extensions:
    gofkit_book: book/_ext
  config:
    html_static_path: [book/_static]
    html_css_files: [gofkit.css]
    html_js_files: [gofkit.js]
    html_favicon: book/_static/icon.svg
    html_copy_source: false
    html_use_index: false
    html_context: {default_mode: auto}
    html_theme_options:
      # Otherwise the search box shows twice, and the menu button is dead on phones.
      navbar_persistent: []
      use_download_button: false
      logo: {text: "Does the model fit?", image_light: book/_static/icon.svg, image_dark: book/_static/icon.svg, alt_text: ""}
      pygments_light_style: github-light-high-contrast
      pygments_dark_style: github-dark-high-contrast
    bibtex_default_style: plain
    myst_heading_anchors: 3
    myst_dmath_double_inline: true
    nb_code_prompt_show: "Show the code"
    nb_code_prompt_hide: "Hide the code"
    nb_merge_streams: true

    # The API reference. Docstrings put code in single backticks, and name types in plain words.
    default_role: literal
    autodoc_member_order: bysource
    autodoc_typehints: none
    autosummary_generate: false
    napoleon_use_ivar: true
    napoleon_use_rtype: false
    add_module_names: false
    toc_object_entries_show_parents: hide
    nitpick_ignore_regex: [["py:.*", ".*"]]
