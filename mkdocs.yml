site_name: netrel
site_description: Reliability of lifeline networks
strict: true
use_directory_urls: false # so that the built site also opens from a folder
exclude_docs: /tools/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # fetch nothing from elsewhere
  palette:
    primary: blue grey
    accent: blue
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # The same anchors as on the repository host.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

nav:
  - index.md
  - Start:
      - start/install.md
      - start/engineer.md
      - start/researcher.md
      - start/walkthrough.md
      - start/model.md
      - start/python.md
      - start/glossary.md
  - Tasks:
      - Read a network:
          - tasks/formats.md
          - tasks/gis.md
          - tasks/networkx.md
          - tasks/data-check.md
      - Say how pipes fail:
          - tasks/rates.md
          - tasks/ground-motion.md
          - tasks/everyday.md
          - tasks/valves.md
          - tasks/correlation.md
      - Find the weak places:
          - tasks/importance.md
          - tasks/cut-sets.md
          - tasks/pressure.md
          - tasks/terminals.md
          - tasks/redundancy.md
      - Decide and report:
          - tasks/design.md
          - tasks/restoration.md
          - tasks/sweeps.md
          - tasks/report.md
  - Reference:
      - reference/index.md
      - reference/commands.md
      - reference/json.md
      - reference/python.md
      - reference/systems.md
  - Other models:
      - other-models/fault-trees.md
      - other-models/lifetimes.md
      - other-models/bundles.md
  - Methods and performance:
      - methods/engine.md
      - methods/pressure.md
      - methods/papers.md
      - performance.md
  - Citing and contributing:
      - citing.md
      - architecture.md
