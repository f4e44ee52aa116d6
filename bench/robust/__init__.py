"""How the `robust` scheme fares on copies: false alarms, false finds, and edits caught, located and restored."""
