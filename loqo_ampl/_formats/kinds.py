"""What a file's name says that it holds. The command asks before it imports any reader."""

import os
import re

STUB_ENDING = re.compile(r"\.nl(\.gz)?$", re.IGNORECASE)
_MPS_ENDING = re.compile(r"\.(mps|qps)(\.gz)?\Z", re.IGNORECASE)
_MPS_COMPLETIONS = (".mps", ".qps", ".mps.gz", ".qps.gz", ".MPS", ".QPS")
_AMPL_TEXT_ENDINGS = (".mod", ".run", ".dat", ".ampl")


def is_ampl_text(path: str) -> bool:
    return path.lower().endswith(_AMPL_TEXT_ENDINGS)


def is_mps_path(path: str) -> bool:
    return _MPS_ENDING.search(path) is not None


def mps_stub(path: str) -> str:
    """The path without its .mps, .qps or .mps.gz."""
    return _MPS_ENDING.sub("", path)


def find_mps(name: str) -> str:
    """LOQO adds ".mps" to a name that lacks it; failing that, the name may be the file."""
    if is_mps_path(name):
        return name
    candidates = [*(name + ending for ending in _MPS_COMPLETIONS), name]
    return next(filter(os.path.exists, candidates), candidates[0])


def find_stub(name: str) -> str:
    """The ASL adds ".nl" to a name that lacks it; failing that, the name may be the file."""
    completed = f"{name}.nl"
    if STUB_ENDING.search(name) or (os.path.exists(name) and not os.path.exists(completed)):
        return name
    return completed
