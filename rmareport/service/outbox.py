"""The folder outbox/ of a workspace, where messages wait until every address has had them.

| File | Meaning |
|---|---|
| `NAME.json` | A message |
| `NAME.DIGEST.sent` | A receipt: one address has had that message |
| `NAME.PLACE.PIECE.piece` | One of the pieces of an alert for which there was no room, held in the name itself |
| `TIME.promise` | A run was about to be published, and its messages are owed if it was |

Receipts, pieces and promises are empty, so that they need no room on the disk.
"""

import hashlib
import textwrap
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from rmareport.archive.runs import Run
from rmareport.archive.workspace import Workspace, write_whole
from rmareport.service.messages import Message
from rmareport.service.reserve import set_room_aside, write_if_possible

_WAIT_FOR_ANOTHER_SENDER_SECONDS = 120
_CHARACTERS_IN_A_PIECE = 120  # File systems allow names of 255.


@dataclass(frozen=True)
class Outbox:
    workspace: Workspace

    @property
    def folder(self) -> Path:
        return self.workspace.folder / "outbox"

    @contextmanager
    def turn_to_send(self) -> Iterator[bool]:
        """Keep other senders out. This yields False if one does not finish. A lock that cannot be made stops nobody."""
        with ExitStack() as stack:
            is_our_turn = True
            try:
                if self.folder.is_dir():
                    stack.enter_context(FileLock(self.folder / "lock", timeout=_WAIT_FOR_ANOTHER_SENDER_SECONDS))
            except OSError as error:
                is_our_turn = not isinstance(error, Timeout)
            yield is_our_turn

    def put(self, message: Message) -> bool:
        """Keep a message, unless it is there already. The result says whether it is now on the disk."""
        path = self.folder / f"{message.name}.json"
        content = message.model_dump_json().encode()
        if path in self.files() or write_if_possible(self.workspace, path, content):
            return True
        return message.is_alert and self._put_in_names(message.name, content)

    def _put_in_names(self, name: str, content: bytes) -> bool:
        """A disk that takes no further byte mostly still takes an empty file. An alert is too important to lose."""
        pieces = textwrap.wrap(zlib.compress(content).hex(), _CHARACTERS_IN_A_PIECE)
        names = (f"{name}.{place:04}.{piece}.piece" for place, piece in enumerate(pieces))
        return all(write_if_possible(self.workspace, self.folder / each, b"") for each in names)

    def _held_in_names(self) -> list[Message]:
        """The alerts whose pieces are all there."""
        pieces_by_name = defaultdict(list)
        for path in self._matching("[!.]*.piece"):
            name, piece = path.name.partition(".")[0], path.stem.rpartition(".")[2]
            pieces_by_name[name].append(piece)
        messages = []
        for pieces in pieces_by_name.values():
            with suppress(ValueError, zlib.error):
                messages.append(Message.from_stored(zlib.decompress(bytes.fromhex("".join(pieces)))))
        return messages

    def files(self) -> list[Path]:
        return self._matching("*.json")

    def read(self) -> tuple[list[Message], list[Path]]:
        """The waiting messages, and the files that cannot be read as one."""
        messages, damaged = [], []
        for path in self.files():
            try:
                messages.append(Message.from_stored(path.read_bytes()))
            except (OSError, ValueError):
                damaged.append(path)
        names = {message.name for message in messages}
        return messages + [message for message in self._held_in_names() if message.name not in names], damaged

    def remove(self, message: Message) -> None:
        """The receipts go last, so that a kill in between sends nothing twice."""
        with suppress(OSError):
            pieces, receipts = (self._matching(f"{message.name}.*.{ending}") for ending in ("piece", "sent"))
            for path in (self.folder / f"{message.name}.json", *pieces, *receipts):
                path.unlink(missing_ok=True)

    def has_receipt(self, message: Message, address: str) -> bool:
        receipts = self._matching(f"{message.name}.*.sent")
        return bool(receipts) and self._receipt(message, address) in receipts

    def add_receipt(self, message: Message, address: str) -> None:
        write_if_possible(self.workspace, self._receipt(message, address), b"")

    def _receipt(self, message: Message, address: str) -> Path:
        """The digest is salted, slow and short. It tells a few addresses apart, but confirms no guess at a password."""
        secret = address.encode(errors="replace")
        digest = hashlib.scrypt(secret, salt=message.name.encode(), n=2**14, r=8, p=1, dklen=4)
        return self.folder / f"{message.name}.{digest.hex()}.sent"

    def promise(self, staged: Path) -> None:
        """Note that the `staged` run is to be delivered. The caller holds the workspace, and publishes it next.

        Earlier promises whose runs were never published are forgotten.
        """
        for promise in set(self._matching("*.promise")) - set(self.promised()):
            promise.unlink(missing_ok=True)
        write_whole(self._promise_for(staged), b"")
        set_room_aside(self.workspace)

    def promised(self) -> dict[Path, Run]:
        """Each promise whose run has been published, with that run, oldest first."""
        promises, runs = self._matching("*.promise"), {}
        for folder in self.workspace.published() if promises else []:
            with suppress(OSError):
                if (promise := self._promise_for(folder)) in promises:
                    runs[promise] = Run(folder)
        return runs

    def _promise_for(self, run_folder: Path) -> Path:
        """A run is known by the instant at which its results were written, which publishing does not change.

        Its number would not do: if it is killed unpublished, a run that is not to be delivered may take that number.
        """
        return self.folder / f"{(run_folder / 'results.json').stat().st_mtime_ns}.promise"

    def count(self) -> int:
        """How many messages are undelivered. A run whose messages have yet to be written counts as one."""
        return len(self.files()) + len(self._held_in_names()) + len(self.promised())

    def _matching(self, pattern: str) -> list[Path]:
        try:
            return sorted(self.folder.glob(pattern))
        except OSError:
            return []
