# Six drawn stand-in sheets, placed from their index alone: each sheet's neatline and 50 m grid
# crosses are found on its scan.
version: 1
title: València series (drawn stand-ins)
attribution: Drawn stand-ins; network from Villar-Cano et al. 2019
crs: EPSG:25830
tolerance: 0.25 # about a pixel of these small scans

local_to_crs:
  control: ../data/valencia/network-control.csv
  check: ../data/valencia/network-check.csv
  models: [affine, bilinear, polynomial2]

sheets: ../data/valencia-series/index.csv
grid: 50
labels: ignore # reading them needs models, and this example needs no network

output: ../out/valencia-series
viewer:
  basemaps: [osm, pnoa]
