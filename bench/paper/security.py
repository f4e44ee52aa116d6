"""The paper's table of statistics on the payload, stage by stage."""

import numpy as np

from trlg_fast._jit.compiler import static_int
from trlg_fast._jit.matching import read_from_top, read_payload
from trlg_fast.digests.payload import pack
from trlg_fast.digests.placement import place
from trlg_fast.image.morphology import doubled
from trlg_fast.keys import secret_of, subkey
from trlg_fast.schemes.paper.cipher import Cipher
from trlg_fast.schemes.paper.genetic import Search
from trlg_fast.schemes.paper.marking import plain_payload, summarise

from ..page import literal
from . import cipher_measures
from .subjects import KEY, featured

_STAGES = {"plain": "plain", "dependent": "after R", "permuted": "after the pad and π", "key7": "after key7"}
_MEASURES = [  # heading, published name, decimals, function of the plain and the ciphered bytes
    ("entropy", "entropy", 4, lambda _, ciphered: cipher_measures.entropy(ciphered)),
    ("STD", "std", 2, lambda _, ciphered: ciphered.std()),
    ("MAE", "mae", 2, cipher_measures.mean_absolute_error),
    ("MAE, saturating", "mae", 2, lambda plain, ciphered: np.mean(plain - np.minimum(plain, ciphered))),
    ("NPCR", "npcr", 4, cipher_measures.npcr),
    ("UACI", "uaci", 4, cipher_measures.uaci),
    ("EQ", "eq", 1, cipher_measures.encryption_quality),
]


def payload_statistics(page, subjects):
    subject = featured(subjects)[-1]
    page.section(
        "The security table",
        f"""The payload bytes of {literal(subject.label)} are compared at each stage with the plain ones. Two figures in
        a cell are published / measured. The published MAE stands beside both the true one and one whose subtraction
        stops at 0. None of these measures shows security, and neither higher nor lower is better, so they don't count
        as misses.""",
    )
    stages, rows = _paper_stages(subject), []
    for stage, title in _STAGES.items():
        rows.append(
            [f"`paper`, {title}", *_cells(stages["plain"], stages[stage], subject.published("security", stage))]
        )
    rows.append(["`trlg`, after AES-CTR and the seal", *_cells(*_trlg_stages(subject), None)])
    page.table(["stage", *[heading for heading, *_ in _MEASURES]], rows)


def _cells(plain, ciphered, published):
    return [
        (f"{published[name]:.{decimals}f} / " if published else "") + f"{measure(plain, ciphered):z.{decimals}f}"
        for _, name, decimals, measure in _MEASURES
    ]


def _paper_stages(subject):
    gray, secret = subject.pixels[..., None], secret_of(KEY)
    plain, cipher = plain_payload(summarise(gray, Search(), 1)[0], secret, 1, 1), Cipher.of(gray, secret, 1)
    permuted, stored = plain.copy(), np.empty_like(plain)
    cipher.encrypt(permuted)
    read_from_top(subject.marked["paper"][..., None], static_int(1), stored)
    dependent = plain ^ doubled(cipher.dependency)[..., None]
    return {"plain": plain, "dependent": dependent, "permuted": permuted, "key7": stored}


def _trlg_stages(subject):
    digests, _ = summarise(subject.pixels[..., None], Search("direct"), 1)
    plain = pack(digests, place(subkey(KEY, "placement"), *subject.pixels.shape, 1), 1, 0, len(digests.words))
    stored = np.zeros_like(plain)
    read_payload(subject.marked["trlg"][..., None], static_int(1), stored)
    return plain, stored
