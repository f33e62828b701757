"""Fills the gaps of Wine. Real Windows has none of them, so the product knows nothing of this."""

import _winapi

vars(_winapi).pop("CopyFile2", None)
