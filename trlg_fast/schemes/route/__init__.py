"""The model of the route: what being sent, shrunk, saved again or adjusted does to an honest copy.

It is fitted against a reference, which is the small copy in a `robust` mark or the original itself.
"""
