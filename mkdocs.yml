site_name: epiwary
site_description: Epidemics on contact networks among people who react to them
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/hooks.py]
markdown_extensions:
  - attr_list
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options: # hooks.py writes the headings and the signatures
            members: false
            show_bases: false
            show_source: false
            show_root_toc_entry: false
            docstring_section_style: list
            extensions: [docs/example_sections.py]
            docstring_options:
              returns_multiple_items: false
              returns_named_value: false
              warn_missing_types: false
              warn_unknown_params: false
validation:
  anchors: warn
  omitted_files: warn
nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - How-to:
      - Influenza in a school: howto-school.md
      - A town that closes its schools: howto-town.md
      - A behavior of your own: howto-behavior.md
      - Whom to vaccinate: howto-vaccination.md
      - When news stops a disease: howto-news.md
      - What in a record matters: howto-null-models.md
      - What explains these cases: howto-cases.md
      - What the next weeks will bring: howto-forecast.md
      - From EoN, NDlib or Covasim: migrating.md
  - Reference:
      - The model: model.md
      - Networks: networks.md
      - Towns and layers: towns.md
      - Files: files.md
      - Observed counts: counts.md
      - People: people.md
      - Behaviors: behaviors.md
      - Tests, absence and triggers: reactions.md
      - Importation and vaccination: importation.md
      - Behaviors of your own: own-behaviors.md
      - Gallery of behaviors: gallery.md
      - Sweeps and clusters: sweeps.md
      - Results: results.md
      - Scenarios: scenarios.md
      - Commands: commands.md
      - Python: python.md
  - Methods:
      - Thresholds: thresholds.md
      - Fitting and forecasting: fitting.md
      - Theory: theory.md
      - The four papers: papers.md
      - Performance: performance.md
      - The code: code.md
