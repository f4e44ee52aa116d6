"""The recovery schemes: `trlg` and `exact` under the seal, and `paper` beside them."""
