site_name: kobeflow
site_description: From a fish stock's catch and index data to a reproducible Bayesian assessment paper
strict: true
hooks: [docs/site_pages.py]
exclude_docs: |
  *.py
  __pycache__/
  requirements.txt

theme:
  name: readthedocs
  highlightjs: false  # so that a page asks nothing of another host
  navigation_depth: 2
extra_css: [site.css]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [workflow]
          options:
            inherited_members: true
            members_order: source
            show_source: false
            show_bases: false
            show_root_toc_entry: false
            show_signature_annotations: true
            filters: ["!^_", "!^model_"]

nav:
  - Home: index.md
  - Tutorials:
      - tutorial.md
      - procedures-tutorial.md
      - The shipped studies: studies.md
      - Gallery: gallery.md
  - How-to:
      - installation.md
      - running.md
      - windows.md
      - cluster.md
      - python.md
      - r.md
      - from-jabba.md
      - from-spict.md
      - peers.md
      - writing-the-paper.md
      - languages.md
      - updating.md
      - exports.md
      - developing.md
  - Models:
      - pella-tomlinson.md
      - continuous-time.md
      - fletcher-schaefer.md
      - age-structured.md
      - errors-and-weights.md
      - joint-prior.md
      - prior-simulation.md
      - length-index.md
  - Fitting:
      - sampling.md
      - modes.md
      - diagnostics.md
      - ices-acceptance.md
      - grids.md
      - stock-recruit.md
  - Advice:
      - status.md
      - advice.md
      - assumptions.md
      - ices-advice.md
      - procedures.md
  - Reference:
      - input-tables.md
      - study-reference.md
      - outputs.md
      - api.md
      - glossary.md
      - limits.md
      - validation.md
      - benchmarks.md
