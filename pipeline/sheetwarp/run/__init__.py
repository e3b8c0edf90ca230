"""The jobs behind the commands: their plan, what is up to date, and who does the work."""
