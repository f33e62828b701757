"""Name the causes of a loss of trees. This module imports no library."""

WIND, HUMAN, HARVEST = "wind", "human", "harvest"
# A disturbance's, with the words that a dialog shows. All but the last are natural.
CAUSES = {
    WIND: "Wind",
    "fire": "Wildfire",
    "insects": "Insects",
    "disease": "Disease",
    "ice": "Ice or snow",
    "flood": "Flood",
    "drought": "Drought",
    "other-natural": "Another natural cause",
    HUMAN: "People, as by a prescribed burn",
}
