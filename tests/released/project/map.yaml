version: 1
title: Drawn stand-ins
crs: EPSG:25830
tolerance: 0.5
sheets:
- name: a
  scan: a-stand-in.png
  control: a-stand-in.csv
  frame: [726000.0, 4372000.0, 726100.0, 4372100.0]
- name: b
  scan: b-stand-in.png
  control: b-stand-in.csv
  frame: [726100.0, 4372000.0, 726200.0, 4372100.0]
output: site
tiles:
  zoom: [16, 17]
  archives: [pmtiles]
