"""Opens and decodes scans."""
