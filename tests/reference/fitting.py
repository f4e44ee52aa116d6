"""The sums of a least-squares fit, in double precision."""


def products(terms, weights):
    return terms.astype(float) * weights @ terms.T
