# Sheet 54 II of the 1:500 plan of València, with the points of Villar-Cano et al. (2019).
# The scan is a drawn stand-in. To use the real one, point `scan` at it and remove `zoom`. The
# pixel positions in the tables hold only for the paper's own scan: for any other, correct them
# with `sheetwarp edit`.
version: 1
title: València 1929 (drawn stand-in)
attribution: Drawn stand-in; points from Villar-Cano et al. 2019
crs: EPSG:25830
scale: 500
tolerance: 0.125

pixel_to_local:
  models: [affine, bilinear, polynomial2]
local_to_crs:
  control: ../data/valencia/network-control.csv
  check: ../data/valencia/network-check.csv
  models: [affine, bilinear, polynomial2]

sheets:
  - name: 54-II
    scan: ../data/valencia/54-II-stand-in.jpg
    control: ../data/valencia/54-II-control.csv
    check: ../data/valencia/54-II-check.csv
    frame: [24900, 34500, 25400, 35000]

output: ../out/valencia
tiles:
  zoom: [14, 20]
viewer:
  basemaps: [osm, pnoa]
