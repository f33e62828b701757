"""Climate Action Reserve: avoided conversion, with its soil guidance of July 2012."""
