"""Public data: fetching it, keeping it, and watching a project with the forest-change map."""
