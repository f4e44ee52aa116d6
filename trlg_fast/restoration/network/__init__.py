"""The network that turns all that survived into full-size pixels. It improves a restoration and decides nothing."""
