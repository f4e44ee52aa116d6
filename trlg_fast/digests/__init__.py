"""The paper's recovery data: making it, placing it, and rebuilding pixels from what survives."""
