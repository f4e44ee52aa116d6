"""The paper's evaluation, run on the schemes `paper` and `trlg`."""
