site_name: epiwary
site_description: Epidemics on contact networks among people who react to them
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
validation:
  anchors: warn
  omitted_files: warn
nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Models:
      - The model: model.md
      - Networks: networks.md
      - Files: files.md
      - Behaviors: behaviors.md
  - Studies:
      - Sweeps and clusters: sweeps.md
      - Results: results.md
      - Thresholds: thresholds.md
      - Theory: theory.md
  - Reference:
      - Python: python.md
      - Scenarios: scenarios.md
      - Commands: commands.md
  - Background:
      - The four papers: papers.md
      - Performance: performance.md
      - From EoN or NDlib: migrating.md
      - The code: code.md
