"""Why a request fails. gRPC and HTTP each map these to their own status codes."""


class RequestError(Exception):
    """A request that cannot be answered. Its text is meant for the caller."""


class InvalidRequestError(RequestError):
    """The request is wrong, and would be wrong again."""


class NotFoundError(RequestError):
    """No such plant, order, machine or shop."""


class UnauthenticatedError(RequestError):
    """The token is missing or unknown."""


class ForbiddenError(RequestError):
    """The token lacks the right."""


class ConflictError(RequestError):
    """The plant has changed since the answer that the request builds on."""


class LimitError(RequestError):
    """The request is past a stated limit."""


class UnavailableError(RequestError):
    """The service cannot answer now. The same request may succeed later."""
