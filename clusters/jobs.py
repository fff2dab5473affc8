"""Ray jobs: send a folder and a command, follow the log, and bring files back with no shared disk.

Ray's job API returns nothing but a log. So files come back in the log of a second, short job on the head node, where
a job's driver runs. Ray limits an upload to 100 MiB, so a larger file goes there in several short jobs.
"""

import base64
import hashlib
import io
import logging
import secrets
import shlex
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from clusters.connection import ClusterError
from clusters.ray_settings import NO_REPORTS, environment, silence, users_token

_POLL_S = 0.5
CHUNK_BYTES = 48_000_000
_CHUNK_FILE = "chunk"
_MARK = "fleet-explorer-chunk:"


class Jobs:
    """A cluster's job server, such as http://127.0.0.1:8265. ``python`` is the interpreter on its nodes."""

    def __init__(self, url: str, python: str = "python") -> None:
        if not url.startswith(("http://", "https://")):
            raise ClusterError(f"the address {url!r} must be the job server's URL, such as http://127.0.0.1:8265")
        silence(embedded=False)
        from ray.job_submission import JobSubmissionClient

        for name in ("ray.dashboard.modules.dashboard_sdk", "ray._private.runtime_env.packaging"):
            logging.getLogger(name).setLevel(logging.WARNING)
        self.url, self._python = url, python
        # Left to itself, Ray would put these variables before the URL, and send an embedded Ray's token.
        token = users_token()
        with self._explained(), environment({"RAY_ADDRESS": None, "RAY_API_SERVER_ADDRESS": None}):
            self._client = JobSubmissionClient(url, headers={"authorization": f"Bearer {token}" if token else ""})

    @contextmanager
    def _explained(self) -> Iterator[None]:
        import ray

        try:
            yield
        except ray.exceptions.AuthenticationError:
            raise ClusterError(f"{self.url} wants a valid token. Set RAY_AUTH_TOKEN to the cluster's") from None
        except (OSError, RuntimeError) as error:
            lines = str(error).strip().splitlines() or [""]
            raise ClusterError(f"the job server at {self.url}: {lines[0][:300]}") from None

    def submit(self, arguments: list[str], folder: Path | None = None, notes: Mapping[str, str] | None = None) -> str:
        """Runs Python with these arguments in a copy of ``folder``. Returns the job's id."""
        runtime = {"env_vars": dict(NO_REPORTS)} | ({"working_dir": str(folder)} if folder else {})
        with self._explained():
            return str(
                self._client.submit_job(
                    entrypoint=shlex.join([self._python, *arguments]),
                    submission_id=f"fleet-explorer-{secrets.token_hex(5)}",
                    runtime_env=runtime,
                    metadata={**(notes or {}), "python": self._python},
                )
            )

    def notes(self, job: str) -> Mapping[str, str]:
        """Those given with the job. Its Python becomes ours, so whoever attaches need not name it again."""
        with self._explained():
            notes = dict(self._client.get_job_info(job).metadata or {})
        self._python = notes.get("python", self._python)
        return notes

    def follow(self, job: str, say: Callable[[str], None]) -> int:
        """Passes on the log's lines, from the first, until the job ends. Returns its exit code."""
        said = 0
        while True:
            with self._explained():
                info = self._client.get_job_info(job)
                log = self._client.get_job_logs(job)
            ended = info.status.is_terminal()
            whole = len(log) if ended else log.rfind("\n") + 1
            for line in log[said:whole].splitlines():
                say(line)
            said = max(said, whole)
            if ended:
                if info.driver_exit_code is None and info.status != "SUCCEEDED":
                    raise ClusterError(f"job {job} is {info.status.lower()}: {info.message}")
                return info.driver_exit_code or 0
            time.sleep(_POLL_S)

    def upload(self, data: bytes, remote: str) -> None:
        """Writes a file on the head node, a chunk at a time."""
        with self._helpers() as run_helper:
            for start in range(0, len(data), CHUNK_BYTES):
                with tempfile.TemporaryDirectory() as scratch:
                    (Path(scratch) / _CHUNK_FILE).write_bytes(data[start : start + CHUNK_BYTES])
                    code, lines = run_helper(["write", remote, str(start)], Path(scratch))
                if code:
                    raise ClusterError(f"{remote} could not be written through {self.url}. {' '.join(lines[-1:])}")

    def fetch(self, remote: str, into: Path) -> None:
        """Copies a folder of the head node, a chunk at a time."""
        archive, size = into / ".download", 1
        with archive.open("wb") as file, self._helpers() as run_helper:
            while file.tell() < size:
                code, lines = run_helper(["read", remote, str(file.tell())], None)
                chunk = [line.removeprefix(_MARK) for line in lines if line.startswith(_MARK)]
                data = base64.b64decode("".join(chunk[1:]))
                if code or not data or hashlib.sha256(data).hexdigest() != chunk[0].split()[1]:
                    cause = [line for line in lines if not line.startswith(_MARK)][-1:]
                    raise ClusterError(f"{remote} did not come back whole from {self.url}. {' '.join(cause)}")
                size = int(chunk[0].split()[0])
                file.write(data)
        with tarfile.open(archive) as members:
            members.extractall(into, filter="data")
        archive.unlink()

    @contextmanager
    def _helpers(self) -> Iterator[Callable[[list[str], Path | None], tuple[int, list[str]]]]:
        """Gives a function that runs this module as a job, and returns its exit code and log.

        Ray keeps the log of a deleted job, and these logs hold a whole run. So each job removes that of the one before.
        """
        last = "none"

        def run_helper(arguments: list[str], folder: Path | None) -> tuple[int, list[str]]:
            nonlocal last
            lines: list[str] = []
            last = self.submit(["-m", __name__, last, *arguments], folder)
            code = self.follow(last, lines.append)
            with self._explained():
                self._client.delete_job(last)
            return code, lines

        try:
            yield run_helper
        finally:
            with suppress(ClusterError):
                run_helper(["tidy"], None)


def _print_chunk(folder: Path, start: int) -> None:
    """The other end of ``fetch``."""
    archive = folder.with_name(f"{folder.name}.tar")
    if start == 0:
        with tarfile.open(archive, "w") as members:
            members.add(folder, ".")
    with archive.open("rb") as file:
        size = file.seek(0, io.SEEK_END)
        file.seek(start)
        data = file.read(CHUNK_BYTES)
    if start + len(data) >= size:
        archive.unlink()
    print(f"{_MARK}{size} {hashlib.sha256(data).hexdigest()}")
    for at in range(0, len(data), 48_000):
        print(_MARK + base64.b64encode(data[at : at + 48_000]).decode())


def _write_chunk(path: Path, start: int) -> None:
    """The other end of ``upload``."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("ab" if start else "wb") as file:
        file.write(Path(_CHUNK_FILE).read_bytes())


def _remove_log(job: str) -> None:
    """Removes a job's log, which lies beside this job's own. Only Linux tells where that is."""
    own = Path("/proc/self/fd/1").resolve()
    if own.name.startswith("job-driver-"):
        own.with_name(f"job-driver-{job}.log").unlink(missing_ok=True)


def _main(earlier_job: str, action: str, remote: str = "", start: str = "0") -> None:
    _remove_log(earlier_job)
    if action == "read":
        _print_chunk(Path(remote).expanduser(), int(start))
    elif action == "write":
        _write_chunk(Path(remote).expanduser(), int(start))


if __name__ == "__main__":
    _main(*sys.argv[1:])
