site_name: treemoot
site_dir: build/manual
use_directory_urls: false  # so that it can be read from a folder
theme:
  name: readthedocs
  highlightjs: false  # which would come from another host
extra_css: [style.css]
hooks: [docs/hooks.py]
exclude_docs: |
  hooks.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Home: index.md
  - tutorial.md
  - Choosing a method:
      - methods.md
      - optimal-trees.md
      - bushes.md
  - Posterior samples:
      - convergence.md
      - posterior.md
      - samples.md
  - Bootstrap and gene trees:
      - support.md
      - species-trees.md
      - gene-trees.md
  - Parsimony:
      - synapomorphies.md
      - ancestral-states.md
  - Figures:
      - figures.md
      - gallery.md
  - Your files:
      - programs.md
      - input.md
      - matrices.md
  - Looking up:
      - reference.md
      - command-line.md
      - limits.md
      - glossary.md
      - performance.md
      - changelog.md
  - For programmers:
      - python.md
      - python-reference.md
      - plugins.md
      - plugin-reference.md
      - searches.md
      - architecture.md
