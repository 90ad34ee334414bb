"""Runs a conversation with a server so that it ends in time, even if no name server answers."""

import asyncio
import socket
import threading
from collections.abc import Coroutine
from concurrent.futures import Future
from typing import Any, TypeVar

T = TypeVar("T")


class _Loop(asyncio.SelectorEventLoop):
    """A look-up cannot be stopped, and both asyncio and Python wait for the usual threads on their way out."""

    async def getaddrinfo(self, host: Any, port: Any, **options: Any) -> Any:
        found: Future[object] = Future()
        found.set_running_or_notify_cancel()

        def look_up() -> None:
            try:
                found.set_result(socket.getaddrinfo(host, port, **options))
            except Exception as error:
                found.set_exception(error)

        threading.Thread(target=look_up, daemon=True).start()
        return await asyncio.wrap_future(found, loop=self)


def run_within(seconds: float, conversation: Coroutine[object, object, T]) -> T:
    """Its result, or TimeoutError."""
    with asyncio.Runner(loop_factory=_Loop) as runner:
        return runner.run(asyncio.wait_for(conversation, seconds))
