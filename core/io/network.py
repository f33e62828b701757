"""Fetching one address into a file: in pieces, with retries, and from where it broke off."""

from __future__ import annotations

import http.client
import re
import ssl
import time
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple
from urllib.error import HTTPError
from urllib.parse import urlsplit

from ..about import version

_PIECE_BYTES = 1 << 18
WAITS_SECONDS = (1, 3)
_PASSING = (408, 429, 500, 502, 503, 504)


class Connection(NamedTuple):
    proxy: str | None = None  # None is the system's.
    direct: tuple[str, ...] = ()  # Beginnings of the addresses that need no proxy.
    certificates: str = ""  # Trusted beside the system's, as PEM.
    seconds: float = 60


connection = Connection()  # QGIS puts its own settings here.


class BadReply(Exception):
    """What was wrong with a reply, to follow the service's name."""


class _Broken(BadReply):
    """It may go better the next time."""


def is_address(text: str) -> bool:
    return bool(re.fullmatch(r"https?://[^\s/?#]+[!-~]*", text)) and text.isascii()


def proxy_variables() -> dict[str, str]:
    """For a child process that fetches."""
    return {f"{own}_proxy": connection.proxy for own in ("http", "https") if connection.proxy}


def _opener(address: str) -> urllib.request.OpenerDirector:
    """With no handler for files or FTP, wherever a redirection points."""
    proxies = None
    if connection.proxy is not None:
        is_direct = not connection.proxy or address.startswith(connection.direct)
        proxies = {} if is_direct else dict.fromkeys(("http", "https"), connection.proxy)
        if proxies and urlsplit(connection.proxy).scheme != "http":
            raise BadReply("cannot be reached through QGIS's proxy, which is not an HTTP proxy")
    context = ssl.create_default_context()
    if connection.certificates:
        context.load_verify_locations(cadata=connection.certificates)
    opener = urllib.request.OpenerDirector()
    for handler in (
        urllib.request.ProxyHandler(proxies),
        urllib.request.UnknownHandler(),
        urllib.request.HTTPHandler(),
        urllib.request.HTTPSHandler(context=context),
        urllib.request.HTTPDefaultErrorHandler(),
        urllib.request.HTTPRedirectHandler(),
        urllib.request.HTTPErrorProcessor(),
    ):
        opener.add_handler(handler)
    opener.addheaders = [("User-Agent", f"forestcarbon/{version()}")]
    return opener


def _open(address: str, form: bytes | None, headers: dict[str, str]) -> Any:
    try:
        request = urllib.request.Request(address, form, headers)
        return _opener(address).open(request, timeout=connection.seconds)
    except HTTPError as error:
        with error:
            said = excerpt(error.read(2000)) if error.code == 400 else ""
        kind = _Broken if error.code in (*_PASSING, 416) else BadReply
        raise kind(f"answered {error.code}, {error.reason} {said}".strip()) from None
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise _Broken(f"could not be reached ({getattr(error, 'reason', error)})") from None


def excerpt(reply: bytes) -> str:
    """A reply's words, without its markup."""
    text = re.sub(r"(?is)<(script|style).*?</\1>|<[^>]*>?", " ", reply.decode("utf-8", "replace"))
    words = " ".join("".join(c if c.isprintable() else " " for c in text).split())[:200]
    return f"“{words}”" if words else ""


def beginning(address: str) -> bytes:
    with _open(address, None, {}) as reply:
        return reply.read(2000)


def download(
    address: str,
    path: Path,
    most_bytes: int,
    watch: Callable[[int, int], None],
    form: bytes | None = None,
) -> None:
    """`watch` is told the bytes so far and in all, and may raise to cancel. What came is kept."""
    for wait in (*WAITS_SECONDS, None):
        try:
            _transfer(address, path, most_bytes, watch, form)
            break
        except _Broken:
            if wait is None:
                raise
            end = time.monotonic() + wait
            while time.monotonic() < end:
                watch(0, 0)
                time.sleep(0.05)


def _transfer(
    address: str, path: Path, most_bytes: int, watch: Callable[[int, int], None], form: bytes | None
) -> None:
    # Only under the server's own mark for the file, or two releases could be joined.
    mark = path.with_name(f"{path.name}.mark")
    done = path.stat().st_size if path.is_file() and mark.is_file() and form is None else 0
    headers = {"Range": f"bytes={done}-", "If-Range": mark.read_text("latin-1")} if done else {}
    try:
        reply = _open(address, form, headers)
    except _Broken as error:
        if "416" in str(error):
            mark.unlink(missing_ok=True)
        raise
    with reply:
        mark.unlink(missing_ok=True)
        own = reply.headers.get("ETag") or reply.headers.get("Last-Modified") or ""
        if reply.status != 206:
            done = 0
        elif not reply.headers.get("Content-Range", "").startswith(f"bytes {done}-") or (
            own and own != headers.get("If-Range")
        ):
            raise _Broken("sent another part of the file than was asked for")
        whole = done + reply.length if reply.length is not None else 0
        with path.open("ab" if done else "wb") as file:
            if own and not own.startswith("W/"):
                mark.write_text(own, "latin-1")
            while max(done, whole) <= most_bytes:
                watch(done, whole)
                try:
                    piece = reply.read1(_PIECE_BYTES)
                except (OSError, http.client.HTTPException) as error:
                    raise _Broken(f"broke off ({error})") from None
                if not piece:
                    break
                done += file.write(piece)
            else:
                raise BadReply(f"sent more than the limit of {most_bytes >> 20:,} MB")
    if done < whole:
        raise _Broken(f"broke off after {done:,} of {whole:,} bytes")
    mark.unlink(missing_ok=True)
    if not done:
        raise BadReply("sent an empty reply")
