"""ACR Improved Forest Management."""

TEXTS = {
    "acr-us-2.1": "ACR IFM US 2.1",
    "acr-us-1.3": "ACR IFM US 1.3",
    "acr-canada-1.0": "ACR IFM Canada 1.0",
}
COUNTRIES = {"acr-canada-1.0": "Canada"}
