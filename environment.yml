# For conda and Binder: `conda env create`. A test keeps this in step with pyproject.toml.
name: gofkit
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - charset-normalizer
  - formulaic>=1.1
  - jinja2
  - joblib>=1.4
  - lazy-loader>=0.4
  - matplotlib>=3.9
  - narwhals>=1.17
  - nbformat
  - numpy>=2
  - pandas>=2.2
  - pooch
  - python-calamine
  - python-docx
  - rdata
  - scipy>=1.13
  - seaborn
  - statsmodels>=0.14
  - tqdm
  - typer
  - ipykernel
  - ipywidgets>=8.1
  - jupyterlab>=4
  - voila>=0.5
  - pip
  - pip:
      - -e .[book]
