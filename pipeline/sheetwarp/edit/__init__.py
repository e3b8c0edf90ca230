"""The control point editor: its server, and the saving of what it changes."""
