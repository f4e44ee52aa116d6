"""The plain structure of the formats that have many ways to state a picture."""
