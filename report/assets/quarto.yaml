# What Quarto needs for every document of kobeflow's. render.py gives plain Pandoc the same filters.
filters:
  - {at: pre-ast, path: report-assets/structure.lua}
  - {at: pre-ast, path: report-assets/continued.lua}
  - {at: pre-ast, path: report-assets/language.lua}
  - {at: post-render, path: report-assets/equations.lua}
# Quarto would otherwise raise the headings of a page that has none of the first level.
shift-heading-level-by: 0
