site_name: ucdive
site_description: Security-constrained unit commitment with open solvers and a proven gap
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]

markdown_extensions:
  - tables
  - toc:
      permalink: true
  - pymdownx.superfences

plugins:
  - search

nav:
  - Overview: index.md
  - tutorial.md
  - How-to guides:
      - guides/grids.md
      - guides/solving.md
      - guides/checking.md
      - guides/reasons.md
      - guides/python.md
      - guides/next-day.md
      - guides/cluster.md
      - guides/bundles.md
      - guides/julia.md
      - guides/days.md
      - guides/learning.md
      - guides/branching.md
  - Reference:
      - reference/solve.md
      - reference/api.md
      - reference/cases.md
      - reference/solutions.md
      - reference/validation.md
      - reference/matpower.md
      - reference/load.md
      - reference/bundle-format.md
      - reference/model-files.md
      - reference/glossary.md
  - Background:
      - background/model.md
      - background/method.md
      - background/networks.md
      - background/benchmarks.md
      - background/learning-results.md
      - background/study.md
      - background/architecture.md
