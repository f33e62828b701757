"""The panel and its dialogs. They collect input and show results: the core does the work."""
