"""One fixed key of each kind."""

import hashlib

import trlg_fast as trlg

_LINE = f"trlg-key-2-signing-{bytes(range(32)).hex()}"

PLAIN = trlg.Key.from_bytes(bytes(range(32)))
SIGNING = trlg.Key.from_text(f"{_LINE}-{hashlib.sha256(_LINE.encode()).hexdigest()[:8]}")
VERIFYING = SIGNING.verifying_key()
