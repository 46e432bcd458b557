# The manual as a site. scripts/site_hooks.py adds the README as its home page.
# Nothing is fetched, in building or in viewing.
site_name: geokernels
site_description: Geodesy on whole arrays
site_dir: build/site
strict: true
hooks: [scripts/site_hooks.py]

nav:
  - Home: index.md
  - Start:
      - Installing: install.md
      - Tutorial: tutorial.md
      - Common surprises: surprises.md
      - Coming from pyproj: from-pyproj.md
  - Points:
      - Transforming points: points.md
      - Arrays, units and labels: arrays.md
      - Geometries: geometries.md
      - Angles: angles.md
  - Rasters:
      - Rasters: rasters.md
      - Swaths and model grids: swaths.md
      - Regridding: regridding.md
      - Mosaics: mosaics.md
      - Winds and currents: winds.md
  - Files:
      - Command line: command-line.md
      - Columns of coordinates: columns.md
      - GIS files and point clouds: gis-files.md
      - Raster files: raster-files.md
      - CF grid mappings: cf.md
      - Scale: scale.md
  - Maps:
      - Projections: projections.md
      - Distortion: distortion.md
      - Distortion on the ground: ground-distortion.md
      - Comparing projections: comparing-projections.md
      - Your own projections: own-projections.md
  - Datums:
      - Datums: datums.md
      - Fitting a datum: fitting.md
      - Frames: frames.md
      - Heights: heights.md
  - Geodesy:
      - Geodesics: geodesics.md
      - Surveying: survey.md
      - Adjustment: adjustment.md
      - Gravity: gravity.md
      - Astronomy: astronomy.md
      - Orbits: orbits.md
      - Curves and surfaces: surface.md
  - Reference:
      - Index by topic: topics.md
      - API reference: api.md
      - Performance: performance.md
      - Accuracy: accuracy.md
      - Differences from PROJ: differences.md
      - Limits: limits.md
      - Upgrading: CHANGELOG.md
      - Glossary: glossary.md
      - References: references.md
  - Development:
      - Contributing: CONTRIBUTING.md
      - Architecture: architecture.md
      - Adding a projection: adding-a-projection.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  icon:
    logo: material/earth
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default, primary: teal }
    - { media: "(prefers-color-scheme: dark)", scheme: slate, primary: teal }

extra_css: [site.css]

plugins:
  - search:
      # Split at dots and underscores too, so that "utm" finds `gk.to_utm`.
      separator: '[\s\-,:!=\[\]()"`/._]+'

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }
