"""Refusing a worker whose oocbc is not the coordinator's."""

import functools
import hashlib
import sys
from pathlib import Path

from oocbc._errors import ClusterError

REMEDY = "Install the same oocbc on the scheduler and on every worker as here."


def release() -> str:
    """Name this oocbc. Two checkouts can differ within one version, so their code counts too."""
    return f"{sys.modules['oocbc'].__version__} ({_code()})"


@functools.cache
def _code() -> str:
    package, digest = Path(__file__).parent.parent, hashlib.sha256()
    for file in sorted(file.as_posix() for file in package.glob("_*/**/*.py")):
        digest.update(Path(file).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:8]


def expect_release(coordinators: str) -> None:
    """Runs on a worker."""
    if release() != coordinators:
        raise ClusterError(f"It has oocbc {release()}, and the coordinator has {coordinators}. {REMEDY}")
