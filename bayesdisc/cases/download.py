"""Published files, fetched once or found in a mirror, and checked against known digests."""

import hashlib
import os
from pathlib import Path
from typing import NamedTuple

from bayesdisc.errors import InputError
from bayesdisc.files import FilePath, make_writable_folder


class Published(NamedTuple):
    file: str
    url: str
    sha256: str
    option: str = "in BAYESDISC_DATA"  # how the user can name a mirror


def fetch(published: Published, mirror: FilePath | None = None, *, seconds: float = 20) -> bytes:
    """Give a file from `mirror` or `BAYESDISC_DATA` if either is set, or else from its address.

    A server has `seconds` to answer. Any failure is an `InputError` that gives the remedy.
    """
    place = os.fspath(mirror or os.environ.get("BAYESDISC_DATA", ""))
    if place.startswith(("http://", "https://")):
        return _download(published, f"{place.rstrip('/')}/{published.file}", seconds)
    return _from_folder(published, place) if place else _download(published, published.url, seconds)


def _from_folder(published: Published, folder: str) -> bytes:
    root = Path(folder).expanduser()
    for path in (root / published.file, root / "as_published" / published.file):
        try:
            content = path.read_bytes()
        except OSError:
            continue
        if hashlib.sha256(content).hexdigest() != published.sha256:
            raise InputError(f"{path} is not the published file. {_by_hand(published)}")
        return content
    raise InputError(f"{folder} holds no readable {published.file}. {_by_hand(published)}")


def _download(published: Published, url: str, seconds: float) -> bytes:
    import pooch  # slow to import, and `check` must start quickly

    cache = Path(os.environ.get("BAYESDISC_CACHE") or pooch.os_cache("bayesdisc")).expanduser()
    if not (cache / published.file).is_file():
        try:
            make_writable_folder(cache)
        except InputError as error:
            raise InputError(f"{error} Name it in BAYESDISC_CACHE.") from None
    downloader = pooch.HTTPDownloader(timeout=seconds)
    try:
        path = pooch.retrieve(url, published.sha256, published.file, cache, downloader=downloader)
    except OSError as error:  # Requests' errors are among these
        response = getattr(error, "response", None)
        reason = "Are you offline?" if response is None else f"It answered {response.status_code}."
        raise InputError(
            f"Cannot download {url} ({type(error).__name__}). {reason} {_by_hand(published)}"
        ) from None
    except ValueError:
        raise InputError(
            f"What came from {url} is not the published file, and was not kept. "
            f"{_by_hand(published)}"
        ) from None
    return Path(path).read_bytes()


def _by_hand(published: Published) -> str:
    return (
        f"Save {published.url} as {published.file} in a folder, and give that folder "
        f"{published.option}."
    )
