"""The Events tab and its dialogs."""
