"""From four bytes a pixel to three."""


def without_padding(samples):
    return samples.reshape(-1, 4)[:, :3].flatten()
