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
      toc_depth: 3
  # Equations are written as git hosts render them: between dollar signs, or in a math block.
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.superfences:
      custom_fences:
        - name: math
          class: arithmatex
          format: !!python/object/apply:pymdownx.arithmatex.arithmatex_fenced_format
            kwds: {mode: generic}
extra_javascript:
  - https://cdn.jsdelivr.net/npm/mathjax@3/es5/tex-chtml.js

hooks: [docs/hooks.py]
exclude_docs: |
  hooks.py
  __pycache__/

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            inherited_members: true
            filters: ["!^_"]
            members_order: source
            show_attribute_values: false
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_root_full_path: false
            show_signature_annotations: true
            show_source: false

nav:
  - Overview: index.md
  - tutorial.md
  - How-to guides:
      - guides/grids.md
      - guides/solving.md
      - guides/checking.md
      - guides/reasons.md
      - guides/python.md
      - guides/pypsa.md
      - guides/next-day.md
      - guides/simulate.md
      - guides/scenarios.md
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
      - reference/simulation-store.md
      - reference/validation.md
      - reference/pypsa.md
      - reference/egret.md
      - reference/rts-gmlc.md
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
      - background/pypsa-comparison.md
      - background/simulation-benchmark.md
      - background/scenario-benchmark.md
      - background/learning-results.md
      - The paper's study: background/study.md
      - background/architecture.md
