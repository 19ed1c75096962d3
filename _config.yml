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
    myst_heading_anchors: 3
    myst_dmath_double_inline: true
    html_theme_options:
      # Otherwise the search box shows twice, and the menu button is dead on phones.
      navbar_persistent: []
