"""Structured logs on standard error, for our code and for the libraries alike."""

import logging
import sys

import structlog
from aiohttp.http import HttpProcessingError
from structlog.typing import Processor


def configure(level: str = "info", form: str = "auto") -> None:
    """Log one JSON object a line, or with `text` (and with `auto` on a terminal) lines for people."""
    stamps: list[Processor] = [
        structlog.stdlib.add_log_level,
        structlog.stdlib.add_logger_name,
        structlog.processors.TimeStamper(fmt="iso", utc=True, key="time"),
    ]
    structlog.configure(
        processors=[
            structlog.stdlib.filter_by_level,
            *stamps,
            structlog.stdlib.ProcessorFormatter.wrap_for_formatter,
        ],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.stdlib.BoundLogger,
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=stamps,
            processors=[
                structlog.stdlib.ProcessorFormatter.remove_processors_meta,
                # Plain tracebacks: the richer kinds print local variables, and so could print a secret.
                structlog.processors.format_exc_info,
                _renderer(form),
            ],
        )
    )
    handler.addFilter(_without_request_text)
    ours = logging.getLevelNamesMapping()[level.upper()]
    # The libraries' debug logs hold whole requests, credentials included.
    logging.basicConfig(handlers=[handler], level=max(ours, logging.WARNING), force=True)
    logging.getLogger("reschedd").setLevel(ours)
    logging.captureWarnings(True)


def _without_request_text(record: logging.LogRecord) -> bool:
    """Strip the request line that the HTTP parser quotes in an error, since it may hold a token."""
    if record.exc_info and isinstance(record.exc_info[1], HttpProcessingError):
        record.msg, record.args, record.exc_info = "a malformed HTTP request was refused", (), None
    return True


def _renderer(form: str) -> Processor:
    terminal = sys.stderr.isatty()
    if form == "json" or (form == "auto" and not terminal):
        return structlog.processors.JSONRenderer()
    return structlog.dev.ConsoleRenderer(
        colors=terminal,
        timestamp_key="time",
        repr_native_str=True,  # An id cannot send control characters to the terminal.
        exception_formatter=structlog.dev.plain_traceback,
    )
