"""ACR Improved Forest Management."""
