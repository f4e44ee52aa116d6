"""Peak memory, each figure from a process of its own."""

import numpy as np

from .subject import in_new_process

_SIZES = {"60 MP": (6320, 9496), "200 MP": (12240, 16344)}


def peaks(page, subject):
    page.section(
        "Memory",
        """A process holds an image, marks it and verifies the result. "Added" is its peak beyond what it held before,
        in images, the marked copy included. The larger images are the photograph, repeated.""",
    )
    file, rows, (height, width, _) = subject.scratch / "large.npy", [], subject.pixels.shape
    for name, (tall, wide) in ({"the photograph": (height, width)} | ({} if subject.quick else _SIZES)).items():
        np.save(file, np.tile(subject.pixels, (-(-tall // height), -(-wide // width), 1))[:tall, :wide])
        for scheme in "trlg", "exact", "robust":
            before, peak, time = map(float, in_new_process("mark_and_verify", str(file), scheme).split())
            added = (peak - before) / (3 * tall * wide)
            rows.append([name, f"`{scheme}`", f"{added:.2f}", f"{peak / 1e6:,.0f}", f"{time:.1f}"])
    page.table(["image", "scheme", "added, in images", "the whole process, MB", "s, on all CPUs"], rows)
    imported, used, warm = (f"{float(figure) / 1e6:.0f} MB" for figure in in_new_process("idle").split())
    page.paragraph(
        f"""An idle process holds {imported} after the import, {used} after marking and verifying a small image, and
        {warm} after `warmup()`, which loads every kernel and the network."""
    )
