"""An update together with what it changes at the Handle service."""

import asyncio
from collections.abc import Callable, Iterable

from gateway.write.changes import Update
from gateway.write.handles import HandleChange, data_urls
from gateway.write.records import Record
from gateway.write.stored import StoredMeta
from gateway.write.writer import Writer

Version = tuple[Record, StoredMeta]


async def commit_with_handles(
    writer: Writer,
    update: Update,
    versions: Iterable[tuple[Version | None, Version | None]],
    *,
    index: bool = True,
    end_turn: Callable[[], None] = lambda: None,
) -> tuple[bool | None, list[str]]:
    """What `Writer.commit` gives, and notes for the caller. `versions` are records as stored and as written."""
    changes = [change for stored, written in versions if (change := _handle_change(stored, written))]
    # Taking a record out of view must not wait for the Handle service, so those handles follow the write.
    withdrawn = [change.iri for change in changes if change.before and not change.after]
    first = [change for change in changes if change.iri not in withdrawn]
    # The next writer need not wait for the index, but must not put back what is still to be withdrawn.
    indexed = await writer.commit(
        update, index=index, handles=first, on_stored=(lambda: None) if withdrawn else end_turn
    )
    if indexed is None or (handles := writer.options.handles) is None:
        return indexed, []
    stale = [iri for iri in withdrawn if not await asyncio.shield(handles.withdraw(iri))]
    return indexed, [f"The Handle service failed, so the handle of {iri} still lists its data URLs." for iri in stale]


def _handle_change(stored: Version | None, written: Version | None) -> HandleChange | None:
    if (known := stored or written) is None or not known[1].get("handle"):
        return None
    before = data_urls(*stored) if stored else None
    after = data_urls(*written) if written else []
    return None if before == after else HandleChange(known[0].id, before, after)
