"""The paper's recovery data: making it, placing it, and reading back what survives."""
