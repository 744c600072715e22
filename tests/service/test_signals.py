import asyncio
import signal

from reschedd.service import app


async def test_a_loop_without_signal_handlers_as_on_windows_is_stopped_all_the_same(monkeypatch):
    def refuse(*_):
        raise NotImplementedError

    monkeypatch.setattr(asyncio.get_running_loop(), "add_signal_handler", refuse)
    before = signal.getsignal(signal.SIGINT)
    with app._stop_signals() as told:
        signal.raise_signal(signal.SIGINT)
        await asyncio.wait_for(told.wait(), 10)
    assert signal.getsignal(signal.SIGINT) is before
