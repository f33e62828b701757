"""The project file, its run, the audit record and the command line."""
