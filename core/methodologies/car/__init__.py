"""Climate Action Reserve: avoided conversion, with its soil guidance of July 2012."""

TITLE = "Climate Action Reserve avoided conversion"
TEXTS = {"car-avoided-conversion": TITLE}
CREDITS = "CRTs"
