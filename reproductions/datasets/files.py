"""Find a data file: in GENEMIX_DATA, else in the cache, else by download."""

import os
from dataclasses import dataclass
from pathlib import Path

import pooch
import requests

_GITHUB = "https://raw.githubusercontent.com"
_TIMEOUT = (4, 15)  # seconds to connect, and between bytes
# One silent host must not cost a time-out for every file.
_silent_hosts: set[str] = set()


class DataUnavailable(Exception):
    """The file is not on this machine and could not be downloaded."""


class BadDataFolder(ValueError):
    """GENEMIX_DATA is set, and is wrong. Falling back to a simulation would hide the mistake."""


def cache_folder() -> Path:
    return Path(os.environ.get("GENEMIX_CACHE") or pooch.os_cache("genemix")).expanduser()


@dataclass(frozen=True)
class DataFile:
    """One file, byte for byte as it stands at a commit of a public repository, if it has one."""

    name: str
    repository: str
    commit: str
    path: str
    sha256: str

    def find(self) -> Path:
        if folder := os.environ.get("GENEMIX_DATA"):
            given = Path(folder).expanduser() / self.name
            if not given.parent.is_dir():
                raise BadDataFolder(
                    f"GENEMIX_DATA is {folder}, which is not a folder. Correct it, or unset it."
                )
            if self._is_intact(given):
                return given
            if given.exists():
                raise BadDataFolder(
                    f"{given} fails its SHA-256 check, so it is damaged or another version. "
                    "Replace it, or move it away and let it be downloaded."
                )
        cached = cache_folder() / "data" / self.name
        return cached if self._is_intact(cached) else self._download(cached)

    def _is_intact(self, path: Path) -> bool:
        return path.is_file() and pooch.file_hash(path) == self.sha256

    def _download(self, destination: Path) -> Path:
        if not self.repository:
            raise DataUnavailable(
                f"No intact copy of {self.name} is on this machine, and it has no public address. "
                "Put it in the folder that GENEMIX_DATA names."
            )
        host = (os.environ.get("GENEMIX_MIRROR") or _GITHUB).rstrip("/")
        url = f"{host}/{self.repository}/{self.commit}/{self.path}"
        if os.environ.get("GENEMIX_OFFLINE", "") not in ("", "0"):
            cause = "GENEMIX_OFFLINE forbids a download"
        elif host in _silent_hosts:
            cause = "the server did not answer"
        else:
            pooch.get_logger().setLevel("WARNING")
            try:
                # pooch writes to a temporary file, and moves it only once its checksum is right.
                downloader = pooch.HTTPDownloader(timeout=_TIMEOUT)
                pooch.retrieve(
                    url, self.sha256, destination.name, destination.parent, downloader=downloader
                )
                return destination
            except (requests.ConnectionError, requests.Timeout):
                _silent_hosts.add(host)
                cause = "the server did not answer"
            except requests.RequestException as error:
                cause = f"the download failed ({type(error).__name__})"
            except ValueError:
                cause = "the download failed its SHA-256 check"
            except OSError:
                cause = "the cache cannot be written (GENEMIX_CACHE names another)"
        raise DataUnavailable(
            f"No intact copy of {self.name} is on this machine, and {cause}. "
            f"Save {url} under that name in the folder that GENEMIX_DATA names."
        )
