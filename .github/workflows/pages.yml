# Publishes the book. Once, under Settings > Pages, choose to deploy from the branch gh-pages.
# The site goes on a branch because Colab can open only notebooks that are in a repository.
name: Publish the book

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: write

concurrency:
  group: pages
  cancel-in-progress: true

jobs:
  publish:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python run.py book
      - name: Push the site to gh-pages
        run: |
          touch _build/html/.nojekyll
          git config user.name "github-actions[bot]"
          git config user.email "41898282+github-actions[bot]@users.noreply.github.com"
          git checkout --orphan gh-pages
          git --work-tree _build/html add --all
          git commit --quiet --message "Publish the book from $GITHUB_SHA"
          git push --force origin gh-pages
