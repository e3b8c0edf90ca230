"""DWG files, which outside converters turn into DXF."""
